//! The readings of a text: its phrases, each with its parts and its rivals.

use super::automaton::{ReductionId, SymbolId};

pub type PhraseId = u32;

const NONE: u32 = u32::MAX;

/// A token that has a value, or a reduction over such phrases. Keywords and signs leave no trace.
#[derive(Clone, Copy)]
pub struct Phrase {
    /// A token's symbol, or a reduction.
    label: u32,
    /// Where its parts end in `Forest::parts`. They begin where those of the phrase before end.
    parts_end: u32,
    /// The next reading of the same text, for the same place.
    rival: PhraseId,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy)]
pub enum Label {
    Token(SymbolId),
    Reduced(ReductionId),
}

/// Marks `Phrase::label` as a symbol.
const TOKEN: u32 = 1 << 31;

impl Phrase {
    pub fn label(&self) -> Label {
        match self.label & TOKEN {
            0 => Label::Reduced(ReductionId(self.label)),
            _ => Label::Token(SymbolId(self.label & !TOKEN)),
        }
    }
}

pub struct Forest {
    phrases: Vec<Phrase>,
    parts: Vec<PhraseId>,
}

impl Forest {
    pub fn with_capacity(phrases: usize) -> Forest {
        Forest { phrases: Vec::with_capacity(phrases), parts: Vec::with_capacity(phrases) }
    }

    pub fn size(&self) -> usize {
        self.phrases.len()
    }

    /// Forgets all but the first `size` phrases.
    pub fn truncate(&mut self, size: usize) {
        self.phrases.truncate(size);
        self.parts.truncate(self.phrases.last().map_or(0, |last| last.parts_end as usize));
    }

    #[inline]
    pub fn get(&self, phrase: PhraseId) -> &Phrase {
        &self.phrases[phrase as usize]
    }

    /// Adds a phrase over `parts`, which are given last first.
    #[inline]
    pub fn add(&mut self, label: Label, parts: &[PhraseId], start: u32, end: u32) -> PhraseId {
        let label = match label {
            Label::Token(symbol) => symbol.0 | TOKEN,
            Label::Reduced(reduction) => reduction.0,
        };
        parts.iter().for_each(|&part| self.parts.push(part));
        self.phrases.push(Phrase {
            label,
            parts_end: self.parts.len() as u32,
            rival: NONE,
            start,
            end,
        });
        (self.phrases.len() - 1) as PhraseId
    }

    pub fn add_rival(&mut self, known: PhraseId, rival: PhraseId) {
        let next = std::mem::replace(&mut self.phrases[known as usize].rival, rival);
        self.phrases[rival as usize].rival = next;
    }

    /// The parts of a phrase, last first.
    #[inline]
    pub fn parts(&self, phrase: PhraseId) -> &[PhraseId] {
        let start = phrase.checked_sub(1).map_or(0, |before| self.get(before).parts_end);
        &self.parts[start as usize..self.get(phrase).parts_end as usize]
    }

    /// `phrase` and the other readings of its text.
    pub fn readings(&self, phrase: PhraseId) -> impl Iterator<Item = PhraseId> {
        std::iter::successors(Some(phrase), |&at| Some(self.get(at).rival).filter(|&r| r != NONE))
    }

    /// Whether `phrase` is `inner`, or has a reading that only wraps it.
    pub fn wraps(&self, phrase: PhraseId, inner: PhraseId) -> bool {
        let place = |phrase| (self.get(phrase).start, self.get(phrase).end);
        let mut reached = vec![phrase];
        let mut next = 0;
        while let Some(&outer) = reached.get(next) {
            next += 1;
            for &part in self.readings(outer).flat_map(|reading| self.parts(reading)) {
                if place(part) == place(inner) && !reached.contains(&part) {
                    reached.push(part);
                }
            }
        }
        reached.contains(&inner)
    }
}
