//! Quoted strings: where one ends, and its escapes.

/// The length of the string that `text` starts with, quotes included. It ends on its line.
pub fn length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices();
    let close = match characters.next()?.1 {
        '"' => '"',
        '“' => '”',
        _ => return None,
    };
    loop {
        match characters.next()? {
            (_, '\n') => return None,
            (_, '\\') => drop(characters.next()),
            (at, character) if character == close => return Some(at + close.len_utf8()),
            _ => {}
        }
    }
}

pub fn inside_quotes(string: &str) -> &str {
    let mut characters = string.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}

const ESCAPES: [(char, char); 5] =
    [('"', '"'), ('\\', '\\'), ('n', '\n'), ('t', '\t'), ('r', '\r')];

/// What a string token stands for. A backslash before any other character is itself.
pub fn unquoted(string: &str) -> String {
    let mut result = String::new();
    let mut characters = inside_quotes(string).chars().peekable();
    while let Some(character) = characters.next() {
        let escape =
            ESCAPES.iter().find(|(code, _)| character == '\\' && characters.peek() == Some(code));
        result.push(escape.map_or(character, |&(_, meant)| meant));
        if escape.is_some() {
            characters.next();
        }
    }
    result
}

pub fn quoted(string: &str) -> String {
    let mut result = String::from('"');
    for character in string.chars() {
        match ESCAPES.iter().find(|&&(_, meant)| meant == character) {
            Some(&(code, _)) => result.extend(['\\', code]),
            None => result.push(character),
        }
    }
    result + "\""
}
