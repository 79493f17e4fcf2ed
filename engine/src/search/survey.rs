//! What the search works out once about a language.

use crate::Language;

pub(crate) struct Survey {}

impl Survey {
    pub fn new(_language: &Language) -> Survey {
        Survey {}
    }
}
