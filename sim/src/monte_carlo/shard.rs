//! The division of a simulation among machines.

use std::fmt;
use std::str::FromStr;

use polargen_simd::ROW_FRAMES;
use serde::{Deserialize, Serialize};

const MOST_SHARDS: u64 = 100_000;

/// Part `I` of a simulation that is split `N` ways, written `I/N` and counted from 0. A shard has
/// every Nth block of 64 frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub(super) count: u64,
    pub(super) index: u64,
}

impl Shard {
    /// The shard `0/1`, which has all frames.
    pub const WHOLE: Self = Self { count: 1, index: 0 };

    /// The place in the whole run of this shard's block `index`.
    pub(super) fn block(self, index: u64) -> u64 {
        index * self.count + self.index
    }

    /// How many of the run's first `frames` are this shard's.
    pub(super) fn frames_among(self, frames: u64) -> u64 {
        let size = ROW_FRAMES as u64;
        let round = ROW_FRAMES as u64 * self.count;
        frames / round * size + (frames % round).saturating_sub(self.index * size).min(size)
    }

    /// Whether this shard and `other` would ever simulate the same frame.
    pub(super) fn meets(self, other: Self) -> bool {
        let mut divisor = self.count;
        let mut rest = other.count;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        self.index % divisor == other.index % divisor
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse);
        shard.filter(|shard| shard.index < shard.count && shard.count <= MOST_SHARDS).ok_or_else(
            || format!("write I/N, with I from 0 to N − 1 and N up to {MOST_SHARDS}, as in 0/4"),
        )
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_share_out_any_number_of_frames() {
        let shares = |frames| [0, 1, 2].map(|index| Shard { index, count: 3 }.frames_among(frames));
        assert_eq!([shares(10), shares(130), shares(200)], [[10, 0, 0], [64, 64, 2], [72, 64, 64]]);
    }

    #[test]
    fn shards_of_different_splits_meet_where_their_blocks_do() {
        let meets = |a: &str, b: &str| a.parse::<Shard>().unwrap().meets(b.parse().unwrap());
        assert!(meets("0/1", "3/4") && meets("1/2", "3/4") && meets("1/2", "0/3"));
        assert!(!meets("0/2", "3/4") && !meets("0/4", "1/4"));
    }
}
