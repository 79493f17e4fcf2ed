//! What to do next. Work is done cheapest first, and newest first at one cost.
//!
//! Taking a known term apart is free, so a syntax-directed goal is searched depth first in the
//! order of the rules. Whatever could go on for ever has a cost: a recursive call on nothing
//! smaller, and each further answer that such calls lead to. Only finitely much work has any one
//! cost, and that makes the search fair.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frame::Frame;
use super::table::{AnswerId, FREE_ANSWERS, State, TableId, Tables};
use crate::datum::Datum;
use crate::solve::Wanted;

pub(super) type JobId = u32;

/// The cost of a recursive call on nothing smaller.
pub(super) const TOLL: u32 = 2;

pub(super) struct Job {
    /// The table that it finds answers for.
    pub owner: TableId,
    /// Over and above its owner's level.
    pub cost: u32,
    pub work: Work,
    /// Which entry of the queue is its current one; zero if none is.
    ticket: u64,
}

#[derive(Clone)]
pub(super) enum Work {
    /// To ask the relation's plan, with at most this much effort.
    Plan(Wanted, u64),
    Assumptions,
    /// To try the clauses from this place on.
    Clauses(usize),
    Resume(Frame),
    Read(Reader),
}

/// A use of a clause, waiting at one of its goals for the answers of a table.
#[derive(Clone)]
pub(super) struct Reader {
    pub frame: Frame,
    pub goal: u32,
    pub source: TableId,
    /// The frame's variable for each of the source's.
    pub variables: Vec<Datum>,
    /// How many answers it has had.
    pub taken: usize,
    /// How many it will take before it looks for a better goal to start with.
    pub patience: usize,
}

/// A job's cost with and then without its owner's reluctance to give more answers.
type Priority = (u32, u32);

#[derive(Default)]
pub(super) struct Agenda {
    pub tables: Tables,
    jobs: Vec<Option<Box<Job>>>,
    queue: BinaryHeap<(Reverse<Priority>, u64, JobId)>,
    tickets: u64,
    unfinished: usize,
    /// When to look for tables that are no longer wanted, if there may be any.
    next_sweep: Option<u64>,
    /// The cost of the dearest job done so far.
    pub dearest: u32,
}

impl Agenda {
    pub fn job(&mut self, id: JobId) -> Option<&mut Job> {
        self.jobs[id as usize].as_deref_mut()
    }

    /// How many jobs have been queued so far.
    pub fn effort(&self) -> u64 {
        self.tickets
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Roughly the memory that it holds, terms aside.
    pub fn bytes(&self) -> usize {
        let Tables { all, entries, .. } = &self.tables;
        all.len() * 360
            + entries.len() * 330
            + self.unfinished * 400
            + self.jobs.len() * 24
            + self.queue.len() * 32
    }

    pub fn add(&mut self, owner: TableId, cost: u32, work: Work) {
        let id = self.jobs.len() as JobId;
        if let Work::Read(reader) = &work {
            let source = &mut self.tables.all[reader.source];
            match source.state {
                State::Complete if source.answers.is_empty() => return,
                State::Complete => {}
                _ => source.readers.push(id),
            }
        }
        self.tables.all[owner].jobs.push(id);
        self.hold(owner);
        self.unfinished += 1;
        self.jobs.push(Some(Box::new(Job { owner, cost, work, ticket: 0 })));
        self.schedule(id);
    }

    /// Ends a job. Its owner is still to be released.
    pub fn remove(&mut self, id: JobId) -> Option<Box<Job>> {
        let job = self.jobs[id as usize].take()?;
        self.unfinished -= 1;
        Some(job)
    }

    /// Nothing if the job has nothing to do yet.
    fn priority(&self, job: &Job) -> Option<Priority> {
        let Tables { all, entries, .. } = &self.tables;
        let price = match &job.work {
            Work::Read(reader) => entries[*all[reader.source].answers.get(reader.taken)?].price,
            _ => 0,
        };
        let (owner, cost) = (&all[job.owner], job.cost.saturating_add(price));
        let is_sure = owner.level == 0 && cost == 0 && owner.answers.len() < FREE_ANSWERS;
        let last = owner.answers.last().filter(|_| !is_sure);
        let reluctance = last.map_or(0, |&last| entries[last].price);
        Some((owner.level.saturating_add(cost.max(reluctance)), owner.level.saturating_add(cost)))
    }

    /// Queues a job afresh, if it has something to do.
    pub fn schedule(&mut self, id: JobId) {
        let priority = self.jobs[id as usize].as_ref().and_then(|job| self.priority(job));
        if let (Some(priority), Some(job)) = (priority, &mut self.jobs[id as usize]) {
            self.tickets += 1;
            job.ticket = self.tickets;
            self.queue.push((Reverse(priority), self.tickets, id));
        }
    }

    /// Takes the next job from the queue. `root` is the table that all is done for.
    pub fn next(&mut self, root: TableId, ceiling: u32) -> Option<JobId> {
        if self.next_sweep.is_some_and(|due| self.tickets >= due) {
            self.sweep(root);
        }
        loop {
            let (Reverse(queued), ticket, id) =
                self.queue.pop().filter(|(cost, ..)| cost.0.0 <= ceiling)?;
            let Some(job) = self.job(id).filter(|job| job.ticket == ticket) else { continue };
            job.ticket = 0;
            let job = self.jobs[id as usize].as_deref()?;
            if self.tables.all[job.owner].state == State::Dormant {
                continue;
            }
            if self.priority(job).is_some_and(|now| now > queued) {
                self.schedule(id);
                continue;
            }
            self.dearest = self.dearest.max(queued.0);
            return Some(id);
        }
    }

    /// Wakes the readers of a new answer, the first of them to run first.
    pub fn announce(&mut self, answer: AnswerId) {
        let table = self.tables.entries[answer].table;
        for index in (0..self.tables.all[table].readers.len()).rev() {
            let reader = self.tables.all[table].readers[index];
            if self.job(reader).is_some_and(|job| job.ticket == 0) {
                self.schedule(reader);
            }
        }
    }

    /// Keeps a table from being complete until it is released.
    pub fn hold(&mut self, table: TableId) {
        self.tables.all[table].unfinished += 1;
    }

    /// A table with nothing left to do is complete, and so may be those that read it.
    pub fn release(&mut self, table: TableId) {
        let mut pending: smallvec::SmallVec<[TableId; 4]> = smallvec::smallvec![table];
        while let Some(table) = pending.pop() {
            let table = &mut self.tables.all[table];
            table.unfinished = table.unfinished.saturating_sub(1);
            if table.unfinished > 0 || table.state == State::Complete {
                continue;
            }
            table.state = State::Complete;
            table.jobs = Default::default();
            let count = table.answers.len();
            for id in std::mem::take(&mut table.readers) {
                let is_done = |job: &mut Job| matches!(&job.work, Work::Read(reader) if reader.taken == count);
                if self.job(id).is_some_and(is_done) {
                    pending.extend(self.remove(id).map(|job| job.owner));
                }
            }
        }
    }

    /// Completes a table at once, because it can learn nothing more.
    pub fn close(&mut self, table: TableId) {
        for id in std::mem::take(&mut self.tables.all[table].jobs) {
            if let Some(Job { work: Work::Read(reader), .. }) = self.remove(id).map(|job| *job)
                && self.tables.all[reader.source].state == State::Wanted
            {
                self.expect_orphans();
            }
        }
        self.tables.all[table].unfinished = 0;
        self.release(table);
    }

    /// Says that a table may have lost its last reader.
    pub fn expect_orphans(&mut self) {
        // A sweep costs as much as there are tables, so that much work comes between two.
        self.next_sweep.get_or_insert(self.tickets + self.tables.all.len() as u64);
    }

    /// Says that a table is wanted at `level`, and so all that it reads.
    pub fn want(&mut self, table: TableId, level: u32) {
        let mut pending = BinaryHeap::new();
        let mut next = Some((Reverse(level), table));
        while let Some((Reverse(level), id)) = next.take().or_else(|| pending.pop()) {
            let table = &mut self.tables.all[id];
            if table.state == State::Complete
                || table.state == State::Wanted && table.level <= level
            {
                continue;
            }
            (table.state, table.level, table.tolls) =
                (State::Wanted, level, table.tolls.min(level));
            table.jobs.retain(|job| self.jobs[*job as usize].is_some());
            for job in table.jobs.clone() {
                self.schedule(job);
                pending.extend(
                    self.source(job)
                        .map(|(source, cost)| (Reverse(level.saturating_add(cost)), source)),
                );
            }
        }
    }

    fn source(&self, job: JobId) -> Option<(TableId, u32)> {
        match self.jobs[job as usize].as_deref()? {
            Job { work: Work::Read(reader), cost, .. } => Some((reader.source, *cost)),
            _ => None,
        }
    }

    /// Lets the tables that `root` no longer depends on fall dormant.
    pub fn sweep(&mut self, root: TableId) {
        self.next_sweep = None;
        let mut is_wanted = vec![false; self.tables.all.len()];
        let mut pending = vec![root];
        while let Some(table) = pending.pop() {
            if !std::mem::replace(&mut is_wanted[table], true) {
                let sources =
                    self.tables.all[table].jobs.iter().filter_map(|&job| self.source(job));
                pending.extend(sources.map(|(source, _)| source));
            }
        }
        for (table, is_wanted) in self.tables.all.iter_mut().zip(is_wanted) {
            if table.state == State::Wanted && !is_wanted {
                table.state = State::Dormant;
            }
        }
    }
}
