//! From the bytes of a file to its lines, without comments.

use super::Fault;

/// The starts of files that people take for tables, and what they are.
const BINARY: [(&[u8], &str); 5] = [
    (b"\x93NUMPY", "a binary NumPy array"),
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "a workbook"),
    (b"\x1F\x8B", "compressed"),
    (b"\x89HDF", "an HDF5 file"),
];
/// What spreadsheets put in a failed cell. These must not pass for comments.
const FAILED_CELLS: [&str; 14] = [
    "#N/A", "#NV", "#DIV/0", "#VALUE!", "#VALEUR!", "#WERT!", "#REF!", "#BEZUG!", "#NAME?",
    "#NUM!", "#ZAHL!", "#NULL!", "#SPILL!", "#ERROR!",
];

/// Decodes UTF-8, UTF-16 or UTF-32, with plain line ends and minus signs. Bytes of another code
/// page do no harm in a comment, and make a number unreadable.
pub(super) fn decode(bytes: &[u8]) -> Result<String, Fault> {
    if let Some((_, kind)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Fault::whole(format!(
            "the file is {kind}; save the table as plain text, with numpy.savetxt or as CSV"
        )));
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let plain = |character| match character {
        '\r' | '\u{85}' | '\u{2028}' => Some('\n'),
        '\u{2010}'..='\u{2013}' | '\u{2212}' | '\u{FF0D}' => Some('-'),
        '\u{201C}'..='\u{201E}' => Some('"'),
        // Byte-order marks, zero-width spaces and direction marks.
        '\u{FEFF}' | '\u{200B}' | '\u{200E}' | '\u{200F}' => None,
        other => Some(other),
    };
    let text = text.trim_end_matches('\x1A').replace("\r\n", "\n");
    Ok(text.chars().filter_map(plain).collect())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    char::decode_utf16(units.iter().copied().map(unit))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .chain(rest.first().map(|_| char::REPLACEMENT_CHARACTER))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    (bytes.chunks(4))
        .map(|bytes| char::from_u32(unit(bytes.try_into().ok()?)))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// The lines that hold data, numbered from 1 and cut at their comments.
pub(super) fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_filler = |character: char| character.is_whitespace() || ",;\"".contains(character);
    (1..).zip(text.lines()).filter_map(move |(number, line)| {
        let data = match line.find('#') {
            Some(at) if !FAILED_CELLS.iter().any(|cell| line[at..].starts_with(cell)) => {
                &line[..at]
            }
            _ => line,
        };
        // MATLAB's and C's comments, and the line by which Excel names its separator.
        let start = data.trim_start_matches(is_filler);
        let remark = ["%", "//", "sep="]
            .iter()
            .any(|mark| start.starts_with(mark));
        (!start.is_empty() && !remark).then_some((number, data))
    })
}

/// Whether some comment consists of these words.
pub(super) fn has_comment(text: &str, words: &str) -> bool {
    (text.lines().filter_map(|line| line.split_once('#')))
        .map(|(_, comment)| comment.trim_matches(|character: char| !character.is_alphabetic()))
        .any(|comment| comment.eq_ignore_ascii_case(words))
}
