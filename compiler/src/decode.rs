//! Bytes of a file, as people save it, to text.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. The text comes back with `\n` for
/// every line ending and with its accents composed. The error says what the bytes seem to be.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("the file is in UTF-32; save it as UTF-8".into());
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest)?,
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ if mostly_zero(bytes, 1) => utf16(bytes, u16::from_le_bytes)?,
        _ if mostly_zero(bytes, 0) => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes)?,
    };
    if text.contains('\0') {
        return Err("the file holds zero bytes, so it is not text; save it as plain UTF-8".into());
    }
    Ok(tidy(text))
}

/// Drops a byte-order mark, makes every line ending `\n`, and composes accents.
pub fn tidy(mut text: String) -> String {
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

/// Whether most bytes at this parity are zero and few others are, as in unmarked UTF-16.
fn mostly_zero(bytes: &[u8], parity: usize) -> bool {
    let pairs = || bytes.chunks_exact(2).take(512);
    let zeros = |parity: usize| pairs().filter(|pair| pair[parity] == 0).count();
    let (here, there) = (zeros(parity), zeros(1 - parity));
    here * 3 > pairs().count() && there * 2 < here
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    std::str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        let line = 1 + good.iter().filter(|&&byte| byte == b'\n').count();
        format!(
            "the file is not UTF-8: line {line} has the byte 0x{:02X}, so it may be in Latin-1 or \
             another old encoding; save it as UTF-8",
            bad[0]
        )
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
    let text = char::decode_utf16(units).collect::<Result<String, _>>().ok();
    text.filter(|_| bytes.len().is_multiple_of(2))
        .ok_or_else(|| "the file looks like UTF-16 but is damaged; save it as UTF-8".into())
}

#[cfg(test)]
mod tests {
    use super::decode;

    const CLEAN: &str = "Γ ⊢ café : T\n────\nend\n";

    #[test]
    fn every_common_way_to_save_a_file_gives_the_same_text() {
        let saved = CLEAN.replace('\n', "\r\n").replace('é', "e\u{301}");
        for text in [saved.clone(), format!("\u{FEFF}{saved}"), CLEAN.replace('\n', "\r")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).as_deref(), Ok(CLEAN));
            }
        }
        assert_eq!(decode(b"").as_deref(), Ok(""));
    }

    #[test]
    fn other_bytes_get_a_message_that_names_the_cause() {
        assert!(decode(b"one\ncaf\xE9").unwrap_err().contains("line 2 has the byte 0xE9"));
        assert!(decode(b"\xFF\xFE\0\0a\0\0\0").unwrap_err().contains("UTF-32"));
        assert!(decode(b"\xFF\xFEa\0b").unwrap_err().contains("damaged"));
        assert!(decode(b"\x7FELF\0\0\0\0").unwrap_err().contains("not text"));
    }
}
