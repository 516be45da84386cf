//! Text in UTF-8 or UTF-16, with or without a byte-order mark.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use crate::{FileError, FileErrorKind};

/// The bytes of `path`, or of standard input for `-`.
pub fn open_bytes(path: &Path) -> Result<Box<dyn Read>, FileError> {
    Ok(match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(path).map_err(FileError::reading(path))?),
    })
}

/// The text of `source` as UTF-8. Bytes that are no text become U+FFFD.
pub fn decode_text(source: impl Read + 'static) -> io::Result<Box<dyn BufRead>> {
    let mut source = BufReader::new(source);
    // Without a mark, UTF-16 shows itself by the zero byte of a first ASCII character.
    let encoding = match source.fill_buf()? {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .bom_override(true)
        .strip_bom(true)
        .build(source);
    Ok(Box::new(BufReader::new(decoded)))
}

/// Appends `text` to `bytes`, until the text ends or `bytes` is longer than `limit`. Decoded text
/// can be longer than its file, so `bytes` may have to grow. It grows by a quarter at a time, and a
/// lack of memory is an error.
fn read_up_to(text: &mut dyn BufRead, limit: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    while bytes.len() as u64 <= limit {
        let piece = text.fill_buf()?;
        let length = piece.len();
        if length == 0 {
            break;
        }
        if bytes.capacity() - bytes.len() < length {
            bytes.try_reserve_exact(length + bytes.len() / 4)?;
        }
        bytes.extend_from_slice(piece);
        text.consume(length);
    }
    Ok(())
}

/// All the text of `path`, which is refused if it is longer than `limit_mib` MiB.
pub fn read_text(path: &Path, limit_mib: u64) -> Result<String, FileError> {
    read_text_through(path, limit_mib, decode_text)
}

/// As [`read_text`], but the file may be gzipped. The limit holds for the unpacked text.
pub fn read_text_or_gzip(path: &Path, limit_mib: u64) -> Result<String, FileError> {
    read_text_through(path, limit_mib, |bytes| {
        let mut bytes = BufReader::new(bytes);
        match bytes.fill_buf()? {
            [0x1f, 0x8b, ..] => decode_text(MultiGzDecoder::new(bytes)),
            _ => decode_text(bytes),
        }
    })
}

/// All the text that `decode` makes of the bytes of `path`, up to `limit_mib` MiB.
fn read_text_through(
    path: &Path,
    limit_mib: u64,
    decode: impl FnOnce(Box<dyn Read>) -> io::Result<Box<dyn BufRead>>,
) -> Result<String, FileError> {
    let limit = limit_mib << 20;
    let mut bytes = Vec::new();
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    if size <= limit {
        let text = decode(open_bytes(path)?);
        let reserved = bytes.try_reserve_exact(size as usize).map_err(io::Error::from);
        reserved
            .and_then(|()| read_up_to(&mut text?, limit, &mut bytes))
            .map_err(FileError::reading(path))?;
    }
    if size.max(bytes.len() as u64) > limit {
        return Err(FileError::new(
            path,
            format!(
                "is over the limit of {limit_mib} MiB for such a file; check that it is the right \
                 one"
            ),
        )
        .of_kind(FileErrorKind::TooLarge));
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("text");
        for text in ["1 σ", "\u{feff}1 σ"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                std::fs::write(&path, bytes).unwrap();
                assert_eq!(read_text(&path, 1).unwrap(), "1 σ");
            }
        }
    }

    #[test]
    fn an_endless_file_is_refused() {
        assert!(
            read_text(Path::new("/dev/zero"), 1)
                .unwrap_err()
                .to_string()
                .contains("limit of 1 MiB")
        );
    }
}
