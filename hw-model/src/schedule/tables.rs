//! The tables that tell the CRC check and the output stream what each bit of `u` is.

use crate::config::Config;
use crate::geometry::Geometry;

/// One cycle's work for the output stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputChunk {
    /// Which bits of the chunk are payload.
    pub mask: u8,
    /// The chunk ends the frame, and sends its last beat, full or not.
    pub last: bool,
}

/// The tables of a code. A row is a word of `u`, counted from the first that holds information.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tables {
    /// For each row, the syndrome column of each bit.
    pub syndrome_columns: Vec<Vec<u32>>,
    /// The chunks of the rows, up to the end of the payload.
    pub output_chunks: Vec<OutputChunk>,
}

impl Tables {
    /// The tables for the core that `config` describes.
    pub fn new(config: &Config) -> Self {
        let Geometry { lanes, chunk_bits, .. } = Geometry::new(config);
        let payload = config.code.payload_positions();
        let start = payload[0] / lanes * lanes;
        let syndrome_columns =
            config.code.syndrome_columns()[start..].chunks(lanes).map(<[u32]>::to_vec).collect();

        let mut masks = vec![0u8; (payload[payload.len() - 1] - start) / chunk_bits + 1];
        for position in payload {
            masks[(position - start) / chunk_bits] |= 1 << (position % chunk_bits);
        }
        // A chunk sends one beat at most. If the last also fills the beat before, an empty one follows.
        let last_bits = masks[masks.len() - 1].count_ones() as usize;
        let beat_bits = config.hardware.bits_per_beat;
        if (payload.len() - last_bits) % beat_bits + last_bits > beat_bits {
            masks.push(0);
        }
        let chunk = |(index, &mask)| OutputChunk { mask, last: index == masks.len() - 1 };
        Self { syndrome_columns, output_chunks: masks.iter().enumerate().map(chunk).collect() }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.syndrome_columns.len()
    }
}
