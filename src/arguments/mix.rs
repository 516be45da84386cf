//! The value of `--mix`: a code with its share of the frames.

use super::{CodeArgs, parse_positive};

/// The most dB by which a code's frames may differ from a point.
const MOST_OFFSET_DB: f64 = 30.0;

#[derive(Clone)]
pub struct MixedCode {
    pub share: f64,
    /// The dB that are added to each point for this code's frames.
    pub offset_db: f64,
    pub code: CodeArgs,
}

/// Reads `SHARE:CODE` or `SHARE@DB:CODE`.
pub fn parse_mixed_code(text: &str) -> Result<MixedCode, String> {
    let remedy = "write a share, a colon and a code, as in 3:0 or \
                  '0.5:{\"nr\": \"uci\", \"payload_bits\": 100, \"e\": 300}'";
    let (head, code) = text.split_once(':').filter(|it| !it.0.contains('{')).ok_or(remedy)?;
    let (share, offset) = head.split_once('@').unwrap_or((head, "0"));
    let offset_db = offset.trim().parse().ok().filter(|db: &f64| db.abs() <= MOST_OFFSET_DB);
    Ok(MixedCode {
        share: parse_positive(share.trim()).map_err(|problem| format!("the share: {problem}"))?,
        offset_db: offset_db.ok_or(format!("after the @, write dB within ±{MOST_OFFSET_DB}"))?,
        code: CodeArgs::named(code)?,
    })
}
