//! The frames of an array in which they do not simply follow each other.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use crate::arrays::spool;

/// The most frames that are gathered at a time.
const BATCH: u64 = 64;

/// Gives the frames of an array one after the other, in the order in which they start in its file.
///
/// The file is a row of blocks. A block holds the first values of `stride` frames, then their
/// second values, and so on.
struct Gathered {
    file: File,
    frame_count: u64,
    stride: u64,
    length: usize,
    number_bytes: usize,
    next_frame: u64,
    batch: Cursor<Vec<u8>>,
}

impl Gathered {
    /// Reads the next batch of frames, which all lie in one block.
    fn gather(&mut self) -> io::Result<Vec<u8>> {
        let Self { stride, length, number_bytes, .. } = *self;
        let in_block = self.next_frame % stride;
        let first_value = (self.next_frame - in_block) * length as u64 + in_block;
        let count = (stride - in_block).min(BATCH) as usize;
        let mut by_value = vec![0; count * length * number_bytes];
        // A block that is taken whole needs only one read.
        let run_bytes = if count as u64 == stride { by_value.len() } else { count * number_bytes };
        for (index, run) in (0..).zip(by_value.chunks_mut(run_bytes)) {
            self.file
                .seek(SeekFrom::Start((first_value + index * stride) * number_bytes as u64))?;
            self.file.read_exact(run)?;
        }
        let mut by_frame = vec![0; by_value.len()];
        for (at, number) in by_value.chunks(number_bytes).enumerate() {
            let place = at % count * length + at / count;
            by_frame[place * number_bytes..][..number_bytes].copy_from_slice(number);
        }
        self.next_frame += count as u64;
        Ok(by_frame)
    }
}

impl Read for Gathered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.batch.fill_buf()?.is_empty() && self.next_frame < self.frame_count {
            self.batch = Cursor::new(self.gather()?);
        }
        self.batch.read(buffer)
    }
}

/// Reads whole frames from a file in which the first index changes fastest, and gives them in the
/// order in which the last index does.
struct Reordered {
    file: File,
    /// The sizes of the axes that count frames.
    sizes: Vec<u64>,
    frame_bytes: usize,
    next_frame: u64,
    frame: Cursor<Vec<u8>>,
}

impl Read for Reordered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.frame.fill_buf()?.is_empty() && self.next_frame < self.sizes.iter().product::<u64>()
        {
            let mut rest = self.next_frame;
            let mut stored_at = 0;
            for size in self.sizes.iter().rev() {
                stored_at = stored_at * size + rest % size;
                rest /= size;
            }
            let mut frame = vec![0; self.frame_bytes];
            self.file.seek(SeekFrom::Start(stored_at * self.frame_bytes as u64))?;
            self.file.read_exact(&mut frame)?;
            self.frame = Cursor::new(frame);
            self.next_frame += 1;
        }
        self.frame.read(buffer)
    }
}

/// How frames lie in an array.
pub(super) struct Interleaving {
    /// The sizes of the array's axes, none of which is 0 or 1.
    pub sizes: Vec<u64>,
    /// The axis along which a frame lies.
    pub axis: usize,
    pub is_column_major: bool,
}

impl Interleaving {
    /// How many numbers lie from one value of a frame to the next.
    pub fn stride(&self) -> u64 {
        let faster = match self.is_column_major {
            true => &self.sizes[..self.axis],
            false => &self.sizes[self.axis + 1..],
        };
        faster.iter().copied().fold(1, u64::saturating_mul)
    }

    /// The frames in `file`, which holds just the array's numbers. Of the indices that count the
    /// frames, the last changes fastest.
    pub fn frames(mut self, file: File, number_bytes: usize) -> io::Result<Box<dyn Read>> {
        let stride = self.stride();
        let length = self.sizes.remove(self.axis) as usize;
        let mut gathered = Gathered {
            file,
            frame_count: self.sizes.iter().product(),
            stride,
            length,
            number_bytes,
            next_frame: 0,
            batch: Cursor::default(),
        };
        if !self.is_column_major || self.sizes.len() == 1 {
            return Ok(Box::new(gathered));
        }
        Ok(Box::new(Reordered {
            file: spool(&mut gathered)?.1,
            sizes: self.sizes,
            frame_bytes: length * number_bytes,
            next_frame: 0,
            frame: Cursor::default(),
        }))
    }
}
