//! Parts of a term, by the children taken on the way to them.

use crate::datum::{Datum, Signature, View, descend};

pub(super) type Path = Vec<usize>;

/// The children of a constructor. A map is a leaf here.
pub(super) fn parts(term: &Datum) -> &[Datum] {
    match term.view() {
        View::Apply(_, children) => children,
        _ => &[],
    }
}

/// The term and its parts, parents first.
pub(super) fn subterms(term: &Datum) -> impl Iterator<Item = &Datum> {
    let mut pending = vec![term];
    std::iter::from_fn(move || {
        let term = pending.pop()?;
        pending.extend(parts(term).iter().rev());
        Some(term)
    })
}

/// The paths to the parts that `is_wanted` holds of. It is for small terms.
pub(super) fn paths(term: &Datum, is_wanted: impl Fn(&Datum) -> bool) -> Vec<Path> {
    let (mut found, mut pending) = (Vec::new(), vec![(term, Path::new())]);
    while let Some((term, path)) = pending.pop() {
        pending.extend(
            parts(term)
                .iter()
                .enumerate()
                .map(|(index, part)| (part, [&path[..], &[index]].concat())),
        );
        found.extend(is_wanted(term).then_some(path));
    }
    found
}

pub(super) fn part_at<'a>(term: &'a Datum, path: &[usize]) -> &'a Datum {
    path.iter().fold(term, |whole, &index| whole.child(index))
}

/// The term with another part at `path`, whose variables the binders above it may capture.
pub(super) fn replace_at(
    signature: &Signature,
    term: &Datum,
    path: &[usize],
    part: &Datum,
) -> Datum {
    let Some((&first, rest)) = path.split_first() else { return part.clone() };
    signature.rebuild(term, |index| match index == first {
        true => descend(rest.len(), || replace_at(signature, term.child(index), rest, part)),
        false => term.child(index).clone(),
    })
}

/// The names that are bound at `path`.
pub(super) fn bound_at<'a>(
    signature: &'a Signature,
    mut term: &'a Datum,
    path: &[usize],
) -> Vec<&'a Datum> {
    let mut names = Vec::new();
    for &index in path {
        names.extend(
            signature.names_bound_in(term.head(), term.children(), index).into_iter().flatten(),
        );
        term = term.child(index);
    }
    names
}
