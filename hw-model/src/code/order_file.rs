//! The meaning of a construction file: a reliability order, an information set or a mask.

use polargen_numbers::{Position, positions};

/// How the indices of a file are to be read.
#[derive(Clone, Copy)]
pub(crate) struct Numbering {
    pub one_based: bool,
    pub reversed: bool,
}

fn from_mask(mask: &[Position], k: usize) -> Result<Vec<usize>, String> {
    let ones: Vec<usize> = (0..mask.len()).filter(|&i| mask[i].value == 1).collect();
    if ones.len() != k {
        return Err(format!(
            "the mask has {} ones, but payload and CRC take {k} bits; mark each information \
             position with 1",
            ones.len()
        ));
    }
    check_set(ones, mask.len())
}

/// At rate 1/2 the frozen set has the right size too. Position 0 is any code's worst.
fn check_set(set: Vec<usize>, n: usize) -> Result<Vec<usize>, String> {
    if set.contains(&0) && !set.contains(&(n - 1)) {
        return Err(format!(
            "it has the first position and not the last of {n}, as a frozen set does; give the \
             information positions"
        ));
    }
    Ok(set)
}

/// What `text` gives a code of length `n`: all positions by rank, or its `k` information positions.
pub(crate) fn information_set(
    text: &str,
    n: usize,
    k: usize,
    numbering: Numbering,
) -> Result<Vec<usize>, String> {
    let numbers = positions(text)?;
    let count = numbers.len();
    if count == n && numbers.iter().all(|number| number.value <= 1) {
        return from_mask(&numbers, k);
    }
    let is_order = count >= n && count.is_power_of_two();
    if !is_order && count != k {
        return Err(format!(
            "it holds {count} numbers; give an order of {n} positions, a mask of {n} zeros and \
             ones, or the {k} information positions"
        ));
    }
    let first = usize::from(numbering.one_based);
    let length = count.max(n);
    let mut seen = vec![false; length];
    let mut positions = Vec::new();
    for Position { line, value: number } in numbers {
        let Some(position) = number.checked_sub(first).filter(|&position| position < length) else {
            return Err(format!(
                "line {line}: {number} is outside {first} to {}; set \"one_based\" to true only if \
                 the file counts from 1",
                length - 1 + first
            ));
        };
        if std::mem::replace(&mut seen[position], true) {
            return Err(format!("line {line}: {number} appears twice; list each position once"));
        }
        positions.push(position);
    }
    if numbering.reversed {
        positions.reverse();
    }
    positions.retain(|&position| position < n);
    if is_order && k < n && positions[0] == 0 {
        return Err(format!(
            "the order ranks position 0, the worst of any polar code, as the best; set \
             \"reversed\" to {}",
            !numbering.reversed
        ));
    }
    check_set(positions[..k].to_vec(), n)?;
    Ok(positions)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, one_based: bool, reversed: bool) -> Result<Vec<usize>, String> {
        information_set(text, 4, 2, Numbering { one_based, reversed })
    }

    #[test]
    fn reads_each_form() {
        assert_eq!(read("3 2 1 0", false, false).unwrap(), [3, 2]);
        assert_eq!(read("# worst first\n1,2,3,4", true, true).unwrap(), [3, 2]);
        assert_eq!(read("8\nawgn\n*\n7 6 5 3 4 2 1 0", false, false).unwrap(), [3, 2]);
        assert_eq!(read("[0, 1, 0, 1]", false, false).unwrap(), [1, 3]);
        assert_eq!(read("% K = 2\nposition\n\"1\",\"3\"", false, false).unwrap(), [1, 3]);
        assert_eq!(read("[False True False True]", false, false).unwrap(), [1, 3]);
        assert_eq!(read("1.0e0\n3", false, false).unwrap(), [1, 3]);
    }

    #[test]
    fn names_each_fault() {
        for (text, complaint) in [
            ("3 2 2 0", "appears twice"),
            ("4 3 2 1", "one_based"),
            ("0 1 2 3", "reversed"),
            ("1 1 1 0", "3 ones"),
            ("1 1 0 0", "frozen set"),
            ("0 1", "frozen set"),
            ("\u{fffd}NUMPY", "savetxt"),
            ("3 2 1", "3 numbers"),
            ("3\nx", "line 2"),
        ] {
            assert!(read(text, false, false).unwrap_err().contains(complaint), "{text}");
        }
    }
}
