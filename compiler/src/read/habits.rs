//! Advice for text that does not parse because it follows another book's or tool's habits.

use crate::diagnostic::{Diagnostic, Source};

const TURNSTILES: [&str; 2] = ["⊢", "|-"];

/// Gives `error` a help line if it has none, and what it points at is a known habit.
pub(super) fn advise(error: &mut Diagnostic, sources: &[Source]) {
    let Some(&(span, _)) = error.labels.first().filter(|_| error.help.is_none()) else { return };
    let Some(source) = sources.get(span.source.index()) else { return };
    let Some((before, after)) = source.text.split_at_checked(span.start as usize) else { return };
    let before = before.rsplit('\n').next().unwrap_or_default().trim();
    let after = after.split('\n').next().unwrap_or_default();
    error.help = advice(before, after).map(String::from);
}

/// `before` and `after` are the line on each side of the place where reading stopped.
fn advice(before: &str, after: &str) -> Option<&'static str> {
    let starts_comment = ["#", "%", "/*", "(*", "-- ", ";"].iter().any(|c| after.starts_with(c));
    let context = TURNSTILES.iter().find_map(|sign| after.split_once(sign)).map(|(left, _)| left);
    let is_bare = |context: &str| context.contains(':') && !context.contains('{');
    let environment = after.trim_start_matches(['·', '•', '.', 'ε', ' ']);
    if before.is_empty() && starts_comment {
        Some("a comment starts with `//`")
    } else if is_substitution(before, after) {
        Some("substitution is written `e[x := v]`, and a map with a new entry `s[x ↦ v]`")
    } else if TURNSTILES.iter().any(|sign| environment.starts_with(sign))
        && ["", "example", "example not"].contains(&before)
    {
        Some("the empty environment is written `{}`")
    } else if before.starts_with("example") && !before.contains('{') && context.is_some_and(is_bare)
    {
        Some("in an example, an environment is written in braces, as in `{x : T}`")
    } else {
        None
    }
}

/// Whether reading stopped at or inside the brackets of `[v/x]e`, `e{v/x}` or `[x ↦ v]e`.
fn is_substitution(before: &str, after: &str) -> bool {
    let opener = after.chars().next().filter(|first| "[{".contains(*first));
    let open = opener.or_else(|| before.chars().rfind(|sign| "[]{}".contains(*sign)));
    let inside = |close| after.split_once(close).map_or("", |(inside, _)| inside);
    match open {
        Some('[') => ["/", "↦", "|->"].iter().any(|sign| inside(']').contains(sign)),
        Some('{') => inside('}').contains('/'),
        _ => false,
    }
}
