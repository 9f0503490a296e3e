//! Turns bytes into the text that every reader sees: UTF-8, with `\n` line ends and plain spaces.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::lines::{line_at, line_of};
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;

/// How files that are not text begin, and what to do about each.
const BINARY: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive, a workbook or a .npz file; save the table as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the table as CSV"),
    (b"\x93NUMPY", "a NumPy .npy file; write it with numpy.savetxt"),
    (b"DIMOD", "a binary dimod file; write json.dumps(bqm.to_serializable())"),
    (b"BZh91AY", "packed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "packed twice; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"),
    (b"\x1f\x8b", "gzipped twice; unpack it first"),
    (b"%PDF-", "a PDF document"),
];

/// Decodes by the byte-order mark, else by the named encoding, else by the look of the bytes.
pub(crate) fn decode(bytes: Vec<u8>, named: Option<&str>, notes: &mut Notes) -> Parsed<String> {
    if let Some((_, kind)) = BINARY.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Fault::whole(format!("it is not text but {kind}")));
    }
    let squashed = named.map(|name| name.replace(['-', '_', ' '], "").to_ascii_lowercase());
    let (wide, named) = (squashed.as_deref(), named.zip(squashed.as_deref()).map(known_as));
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let text = if let Some(units) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        utf32(units, u32::from_le_bytes)?
    } else if let Some(units) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        utf32(units, u32::from_be_bytes)?
    } else if marked.is_none() && matches!(wide, Some("utf32" | "utf32le" | "utf32be")) {
        utf32(
            &bytes,
            if wide == Some("utf32be") { u32::from_be_bytes } else { u32::from_le_bytes },
        )?
    } else if let Some(encoding) = marked.or(named.transpose()?) {
        strictly(encoding, &bytes)?
    } else if let Some(encoding) = unmarked_utf16(&bytes) {
        notes.assume(format!("the text is read as {}", encoding.name()));
        strictly(encoding, &bytes)?
    } else {
        String::from_utf8(bytes).or_else(|error| code_page(error.as_bytes(), notes))?
    };
    unfence(normalise(text)?)
}

/// Python's names, without hyphens or underscores, where the web's differ by more than those.
const ALIASES: [(&[&str], &str); 13] = [
    (&["utf8sig", "u8", "utf", "cp65001"], "utf-8"),
    (&["utf16", "u16", "utf16le"], "utf-16le"),
    (&["utf16be"], "utf-16be"),
    (&["latin", "8859", "646"], "windows-1252"),
    (&["cp932", "932", "mskanji", "shiftjis"], "shift_jis"),
    (&["cp936", "936", "ms936", "euccn"], "gbk"),
    (&["cp949", "949", "ms949", "uhc"], "euc-kr"),
    (&["cp950", "950", "ms950", "big5hkscs"], "big5"),
    (&["macroman"], "macintosh"),
    (&["maccyrillic"], "x-mac-cyrillic"),
    (&["cp874", "tis620"], "windows-874"),
    (&["latin9"], "iso-8859-15"),
    (&["iso2022jp"], "iso-2022-jp"),
];

/// The encoding with a name of the web's or of Python's.
fn known_as((name, squashed): (&str, &str)) -> Parsed<&'static Encoding> {
    let alias =
        ALIASES.iter().find(|(names, _)| names.contains(&squashed)).map(|alias| alias.1.to_owned());
    let stems = ["euc", "koi8", "windows", "us"].into_iter();
    let parted = stems.filter_map(|stem| Some(format!("{stem}-{}", squashed.strip_prefix(stem)?)));
    let mut labels = [name.to_owned(), squashed.to_owned()].into_iter().chain(alias).chain(parted);
    labels.find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        Fault::whole(format!(
            "<<encoding>> {} is not known; try utf-8 or windows-1252",
            quote(name)
        ))
    })
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Parsed<String> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if malformed {
        let line = line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0));
        return Err(Fault::at(line, format!("it is not valid {}", encoding.name())));
    }
    Ok(text.into_owned())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Parsed<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&four| char::from_u32(unit(four))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| Fault::whole("it is not valid UTF-32"))
}

/// Digits, separators and line ends all have a zero byte on the same side in UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let count = |zero: usize| units.iter().filter(|u| u[zero] == 0 && u[1 - zero] != 0).count();
    let (big, little) = (count(0), count(1));
    (4 * big.max(little) > units.len()).then_some(if big > little { UTF_16BE } else { UTF_16LE })
}

fn code_page(bytes: &[u8], notes: &mut Notes) -> Parsed<String> {
    // One name in two encodings would become two spins. A line that is all valid UTF-8 beyond
    // ASCII is next to impossible in a code page.
    let mut lines = bytes.split(|&byte| byte == b'\n');
    if lines.any(|line| !line.is_ascii() && str::from_utf8(line).is_ok()) {
        let line = line_at(bytes, Encoding::utf8_valid_up_to(bytes));
        let cause = format!(
            "this line is not {}, though others are; save the file in one encoding, or name it \
             with <<encoding>>",
            UTF_8.name()
        );
        return Err(Fault::at(line, cause));
    }
    notes.assume("the text is read as Windows-1252 (<<encoding>> names another)");
    strictly(WINDOWS_1252, bytes)
}

fn normalise(text: String) -> Parsed<String> {
    let plain = |byte: u8| (b' '..0x7f).contains(&byte) | (byte == b'\n') | (byte == b'\t');
    // Whole blocks without an early exit, so that the test runs in vector registers.
    if text.as_bytes().chunks(256).all(|block| block.iter().fold(true, |all, &b| all & plain(b))) {
        return Ok(text);
    }
    let mut clean = String::with_capacity(text.len());
    // MS-DOS ends a file with control-Z.
    let mut rest = text.trim_end_matches('\x1a');
    while let Some(at) = rest.bytes().position(|byte| !plain(byte)) {
        clean.push_str(&rest[..at]);
        let mut characters = rest[at..].chars();
        let character = characters.next().unwrap_or_default();
        rest = characters.as_str();
        match character {
            // CR LF, and the CR CR LF that Python's csv module writes on Windows.
            '\r' if rest.starts_with('\n') || rest.starts_with("\r\n") => {}
            '\r' | '\x0b' | '\x0c' | '\u{85}' | '\u{2028}' | '\u{2029}' => clean.push('\n'),
            '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' => {}
            _ if character.is_whitespace() => clean.push(' '),
            _ if character.is_ascii_control() => {
                let cause = format!("it is not text: it holds the byte {:#04x}", character as u8);
                return Err(Fault::at(line_at(clean.as_bytes(), clean.len()), cause));
            }
            _ => clean.push(character),
        }
    }
    clean.push_str(rest);
    Ok(clean)
}

/// Takes the text out of a Markdown code block that is the whole file. Lines keep their numbers.
fn unfence(text: String) -> Parsed<String> {
    let block = text.trim();
    if !block.starts_with("```") {
        return Ok(text);
    }
    let (opening, rest) = block.split_once('\n').unwrap_or((block, ""));
    let (body, closing) = rest.rsplit_once('\n').unwrap_or(("", rest));
    let is_language = |c: char| c.is_ascii_alphanumeric() || c == '-';
    let fence = opening.trim_end().trim_end_matches(is_language).trim_end();
    if fence != closing.trim_start() || fence.contains(|c| c != '`') || body.contains(fence) {
        let cause = "a Markdown code block starts here, but is not the whole file; keep only \
                     the data inside it";
        return Err(Fault::at(line_of(&text, opening), cause));
    }
    Ok("\n".repeat(line_of(&text, opening)) + body + "\n")
}
