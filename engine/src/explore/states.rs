//! The states met so far, packed one after another and found by their keys.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Packed terms in one block of bytes.
#[derive(Default)]
pub(super) struct Packed {
    bytes: Vec<u8>,
    /// Where each term ends, and how many of its last bytes are names.
    ends: Vec<(usize, u32)>,
}

impl Packed {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, key: &[u8], names: &[u8]) {
        self.bytes.extend_from_slice(key);
        self.bytes.extend_from_slice(names);
        self.ends.push((self.bytes.len(), names.len() as u32));
    }

    /// A term's key and names.
    #[inline]
    pub fn get(&self, index: usize) -> (&[u8], &[u8]) {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before].0);
        let (end, names) = self.ends[index];
        self.bytes[start..end].split_at(end - start - names as usize)
    }

    pub fn bytes_held(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ends[..])
    }
}

#[derive(Default)]
pub(super) struct States {
    pub packed: Packed,
    /// Each state's number, with its hash so that growing the table reads no state.
    table: HashTable<(u32, u32)>,
}

#[inline]
pub(super) fn hash_key(key: &[u8]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// The table uses both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl States {
    #[inline]
    pub fn find(&self, hash: u32, key: &[u8]) -> Option<u32> {
        let is_it = |&(state, known): &(u32, u32)| {
            known == hash && self.packed.get(state as usize).0 == key
        };
        self.table.find(widen(hash), is_it).map(|&(state, _)| state)
    }

    /// Adds a state that is not there yet, and gives its number.
    pub fn add(&mut self, hash: u32, key: &[u8], names: &[u8]) -> u32 {
        let state = self.packed.len() as u32;
        self.packed.push(key, names);
        self.table.insert_unique(widen(hash), (state, hash), |&(_, hash)| widen(hash));
        state
    }

    pub fn bytes_held(&self) -> usize {
        self.packed.bytes_held() + self.table.allocation_size()
    }
}
