//! Runs with the same bounds have the same length. This finds where nothing else sees to that.

use super::draft::{Builder, Drafts};
use super::places::Interval;
use crate::grammar::ConstructorId;
use crate::program::{Action, Goal, Pattern};
use crate::tree::IndexBase;

/// A list whose length is `to - from + extra`.
#[derive(Clone)]
struct Measured {
    from: IndexBase,
    to: IndexBase,
    extra: i64,
    list: Pattern,
    /// Lists with one number here have lengths that some goal relates.
    checked: usize,
    /// Likewise, but counting the columns of a matched term, which are related if it is ground.
    related: usize,
}

impl Measured {
    fn has_bounds(&self, from: &IndexBase, to: &IndexBase) -> bool {
        self.from == *from && self.to == *to
    }
}

#[derive(Default)]
pub struct Lengths {
    lists: Vec<Measured>,
    /// The bounds of the lists that a goal splits at an index in between.
    split: Vec<(IndexBase, IndexBase)>,
}

impl Lengths {
    pub fn record(&mut self, Interval { before, last }: &Interval, list: &Pattern) {
        self.measure(before.base.clone(), last.base.clone(), last.offset - before.offset, list);
    }

    fn measure(&mut self, from: IndexBase, to: IndexBase, extra: i64, list: &Pattern) {
        let (checked, related) = (self.lists.len(), self.lists.len());
        self.lists.push(Measured { from, to, extra, list: list.clone(), checked, related });
    }

    pub fn note_split(&mut self, interval: &Interval) {
        self.split.push((interval.before.base.clone(), interval.last.base.clone()));
    }

    /// Whether any list has the bounds of `interval`.
    pub fn measures(&self, Interval { before, last }: &Interval) -> bool {
        self.lists.iter().any(|known| known.has_bounds(&before.base, &last.base))
    }

    /// The start, the extra length and the variable of a list that runs up to `base`.
    pub fn ending_at(
        &self,
        base: &IndexBase,
        avoiding: &[IndexBase],
    ) -> Option<(IndexBase, i64, Pattern)> {
        let fits = |known: &&Measured| {
            known.to == *base && known.from != *base && !avoiding.contains(&known.from)
        };
        let found = self.lists.iter().find(fits)?;
        Some((found.from.clone(), found.extra, found.list.clone()))
    }

    /// Notes that a goal relates the lengths of those of `lists` that have the same bounds.
    pub fn link(&mut self, lists: &[Pattern]) {
        self.link_all(lists, true);
    }

    /// Notes that `lists` are the columns of one matched term.
    pub fn link_matched(&mut self, lists: &[Pattern]) {
        self.link_all(lists, false);
    }

    fn link_all(&mut self, lists: &[Pattern], checked: bool) {
        let found: Vec<usize> = lists.iter().filter_map(|list| self.find(list)).collect();
        for &a in &found {
            for &b in &found {
                if self.lists[a].has_bounds(&self.lists[b].from, &self.lists[b].to) {
                    self.unite(a, b, checked);
                }
            }
        }
    }

    fn find(&self, mut list: &Pattern) -> Option<usize> {
        while let Pattern::Apply(ConstructorId::CONS, parts) = list {
            list = &parts[1];
        }
        self.lists.iter().position(|known| known.list == *list)
    }

    fn unite(&mut self, a: usize, b: usize, checked: bool) {
        let (kept, gone) = (self.lists[a].clone(), self.lists[b].clone());
        for list in &mut self.lists {
            if list.related == gone.related {
                list.related = kept.related;
            }
            if checked && list.checked == gone.checked {
                list.checked = kept.checked;
            }
        }
    }

    /// The goals that relate every length that is not related yet.
    pub fn goals(&mut self, clause: &mut Builder, drafts: &mut Drafts) -> Vec<Goal> {
        let mut goals = Vec::new();
        let mut index = 0;
        while let Some(this) = self.lists.get(index).cloned() {
            let first = self.lists.iter().position(|known| known.has_bounds(&this.from, &this.to));
            let first = first.unwrap_or(index);
            let leader = self.lists[first].clone();
            if first == index {
                goals.extend(self.split_in_two(&this, clause, drafts));
            } else if leader.checked != this.checked {
                let lists = vec![
                    clause.padded(this.extra - leader.extra, leader.list),
                    clause.padded(leader.extra - this.extra, this.list),
                ];
                let action = Action::Call(drafts.same_length(&[None, None]), lists);
                goals.push(Goal { action, premise: None, implied: leader.related == this.related });
                self.unite(first, index, true);
            }
            index += 1;
        }
        goals
    }

    /// A list from 1 to k is as long as one from 1 to j and one from there to k together.
    fn split_in_two(
        &mut self,
        whole: &Measured,
        clause: &mut Builder,
        drafts: &mut Drafts,
    ) -> Option<Goal> {
        if self.split.contains(&(whole.from.clone(), whole.to.clone())) {
            return None;
        }
        let front = self.lists.iter().find(|front| {
            let between = front.to != whole.to && front.to != whole.from;
            front.from == whole.from && between && self.leads_to(&front.to, &whole.to)
        })?;
        let (middle, extra) = (front.to.clone(), front.extra);
        let parts = clause.temporaries(2);
        self.measure(whole.from.clone(), middle.clone(), extra, &parts[0]);
        self.measure(middle, whole.to.clone(), whole.extra - extra, &parts[1]);
        let action = Action::Call(drafts.append(None), [parts, vec![whole.list.clone()]].concat());
        Some(Goal { action, premise: None, implied: false })
    }

    fn leads_to(&self, from: &IndexBase, to: &IndexBase) -> bool {
        let mut reached = vec![from];
        while let Some(next) = (self.lists.iter())
            .find(|list| reached.contains(&&list.from) && !reached.contains(&&list.to))
        {
            reached.push(&next.to);
        }
        reached.contains(&to)
    }
}
