//! The meaning of a construction file: an order, a set of positions, a mask or reliabilities.

mod word_mask;

use polargen_numbers::{ListedNumber, Word, count_up, entries, word_list};

use crate::analysis::misfit::keeps_partial_order;
use crate::code::construction::{BitOrder, FileContent, order_by};

/// What a configuration says of a file.
#[derive(Clone, Copy)]
pub(crate) struct Numbering {
    pub one_based: bool,
    pub reversed: bool,
    pub content: Option<FileContent>,
    pub bit_order: Option<BitOrder>,
}

fn is_mask(entries: &[ListedNumber], n: usize) -> bool {
    entries.len() == n && entries.iter().all(|entry| entry.value == 0.0 || entry.value == 1.0)
}

fn sorted(mut entries: Vec<ListedNumber>) -> Vec<ListedNumber> {
    entries.sort_by(|a, b| a.value.total_cmp(&b.value));
    entries
}

/// The column of data in a table of two columns, sorted by the column that counts, and whether the
/// file was such a table. Any other file is returned as it is.
fn single_column(
    entries: Vec<ListedNumber>,
    n: usize,
) -> Result<(Vec<ListedNumber>, bool), String> {
    let is_table = entries.chunk_by(|a, b| a.line == b.line).all(|row| row.len() == 2);
    let repeats = sorted(entries.clone()).windows(2).any(|pair| pair[0].value == pair[1].value);
    let has_fractions = entries.iter().any(|entry| entry.position().is_err());
    let column =
        |at: usize| -> Vec<ListedNumber> { entries.iter().skip(at).step_by(2).copied().collect() };
    if !is_table || entries.len() < 4 || is_mask(&entries, n) || !(repeats || has_fractions) {
        return Ok((entries, false));
    }
    let is_index =
        |column: Vec<ListedNumber>| count_up(&Vec::from_iter(column.iter().map(|it| it.value)));
    let index = [0, 1].into_iter().find(|&at| is_index(column(at)));
    let Some(index) = index.or([0, 1].into_iter().find(|&at| is_index(sorted(column(at))))) else {
        let problem = "it has two columns, and neither counts the rows or the positions; keep only \
                       the one that matters";
        return if entries.len() == n { Ok((entries, false)) } else { Err(problem.into()) };
    };
    let mut rows: Vec<&[ListedNumber]> = entries.chunks(2).collect();
    rows.sort_by(|a, b| a[index].value.total_cmp(&b[index].value));
    Ok((rows.into_iter().map(|row| row[1 - index]).collect(), true))
}

/// The positions by rank. Any polar code has its worst position first and its best last, which says
/// whether a large value is good.
fn from_reliabilities(entries: &[ListedNumber], n: usize) -> Result<Vec<usize>, String> {
    if entries.len() != n {
        return Err(format!(
            "it holds {} numbers; give a reliability for each of the {n} positions",
            entries.len()
        ));
    }
    let [worst, best] = [0, n - 1].map(|at| entries[at].value);
    if worst == best {
        return Err("the first and the last position have the same reliability, though they are \
                    the worst and the best of any polar code; check the file"
            .into());
    }
    let sign = if best > worst { 1.0 } else { -1.0 };
    Ok(order_by(&entries.iter().map(|entry| sign * entry.value + 0.0).collect::<Vec<_>>()))
}

/// The different positions below `length` that `entries` list.
fn listed(entries: &[ListedNumber], length: usize, one_based: bool) -> Result<Vec<usize>, String> {
    let first = usize::from(one_based);
    let mut seen = vec![false; length];
    let position = |entry: &ListedNumber| {
        let line = entry.line;
        let number = entry.position()?;
        let Some(position) = number.checked_sub(first).filter(|&position| position < length) else {
            return Err(format!(
                "line {line}: {number} is outside {first} to {}; set \"one_based\" to true only if \
                 the file counts from 1, or \"content\" to \"reliabilities\" if it holds those",
                length - 1 + first
            ));
        };
        if std::mem::replace(&mut seen[position], true) {
            return Err(format!(
                "line {line}: {number} appears twice; list each position once, or set \"content\" \
                 to \"reliabilities\" if the file holds those"
            ));
        }
        Ok(position)
    };
    entries.iter().map(position).collect()
}

fn from_order(
    entries: &[ListedNumber],
    [n, k]: [usize; 2],
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let mut order = listed(entries, entries.len(), file.one_based)?;
    if file.reversed {
        order.reverse();
    }
    order.retain(|&position| position < n);
    if k < n && order[0] == 0 {
        return Err(format!(
            "the order ranks position 0, the worst of any polar code, as the best; set \
             \"reversed\" to {}",
            !file.reversed
        ));
    }
    Ok(order)
}

/// The `k` information positions, from a mask or a list of them or of the frozen ones.
fn from_set(
    entries: &[ListedNumber],
    [n, k]: [usize; 2],
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let is_frozen_set = file.content == Some(FileContent::FrozenSet);
    let (wanted, kind) = if is_frozen_set { (n - k, "frozen") } else { (k, "information") };
    let count = entries.len();
    let set: Vec<usize> = if is_mask(entries, n) {
        (0..n).filter(|&at| entries[at].value == 1.0).collect()
    } else if count == wanted {
        listed(entries, n, file.one_based)?
    } else {
        let other = if count == n - k { ", or set \"content\" to \"frozen_set\"" } else { "" };
        entries.iter().try_for_each(|entry| entry.position().map(drop))?;
        return Err(format!(
            "it holds {count} numbers; give an order of {n} positions, a mask of {n} zeros and \
             ones, or the {wanted} {kind} positions{other}"
        ));
    };
    if set.len() != wanted {
        return Err(format!(
            "the mask has {} ones, but payload and CRC take {k} bits; mark each {kind} position \
             with 1, or set \"content\" to the set that it marks",
            set.len()
        ));
    }
    let mut is_listed = vec![false; n];
    set.into_iter().for_each(|position| is_listed[position] = true);
    Ok((0..n).filter(|&position| is_listed[position] != is_frozen_set).collect())
}

/// What a list of numbers gives: all `n` positions by rank, or the `k` information positions.
fn from_entries(
    entries: Vec<ListedNumber>,
    [n, k]: [usize; 2],
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let (entries, is_table) = single_column(entries, n)?;
    let count = entries.len();
    let fractions = entries.iter().filter(|entry| entry.position().is_err()).count();
    let is_order = count >= n && count.is_power_of_two() && !is_mask(&entries, n);
    let is_orderly = |order: &Vec<usize>| keeps_partial_order(&order[..n / 2], n);
    match file.content {
        Some(FileContent::Reliabilities) => from_reliabilities(&entries, n),
        None if 4 * fractions > count && count >= n => from_reliabilities(&entries, n),
        // Beside a column that counts may stand the position of each rank, or the rank of each
        // position. Only the right reading keeps the order that holds on every channel.
        None if is_order && is_table => match from_order(&entries, [n, k], file) {
            Ok(order) if is_orderly(&order) => Ok(order),
            order => from_reliabilities(&entries, n).ok().filter(is_orderly).map_or(order, Ok),
        },
        None | Some(FileContent::Order) if is_order => from_order(&entries, [n, k], file),
        Some(FileContent::Order) => {
            Err(format!("it holds {count} numbers; give an order of all {n} positions"))
        }
        _ => from_set(&entries, [n, k], file),
    }
}

/// What an array in source code gives: a mask that is packed into its words, or else a list.
fn from_source_code(
    words: &[Word],
    [n, k]: [usize; 2],
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let entry = |word: &Word| ListedNumber { line: word.line, value: word.value() };
    let as_list = || from_entries(words.iter().map(entry).collect(), [n, k], file);
    let is_list = matches!(file.content, Some(FileContent::Order | FileContent::Reliabilities));
    if is_list || words.len() >= n {
        return as_list();
    }
    let holds_positions = words.iter().all(|word| word.value() <= n as f64);
    word_mask::information_set(words, [n, k], file)
        .or_else(|mask_fault| if holds_positions { as_list() } else { Err(mask_fault) })
}

/// What `text` gives a code of length `n`: all positions by rank, or its `k` information positions.
pub(crate) fn information_set(
    text: &str,
    n: usize,
    k: usize,
    file: Numbering,
) -> Result<Vec<usize>, String> {
    let order = if file.bit_order.is_some() {
        let list = word_list(text).ok_or(
            "\"bit_order\" is for a mask in words, and it holds something else; write them as in \
             0x073f7fff, 0x0001013f, or remove the key",
        )?;
        word_mask::information_set(&list.words, [n, k], file)
    } else {
        let plain = entries(text).and_then(|entries| from_entries(entries, [n, k], file));
        plain.or_else(|fault| match word_list(text).filter(|list| list.is_source_code) {
            Some(list) => from_source_code(&list.words, [n, k], file),
            None => Err(fault),
        })
    }?;
    // At rate 1/2 the frozen set has the right size too. Position 0 is any code's worst.
    if order[..k].contains(&0) && !order[..k].contains(&(n - 1)) {
        return Err(format!(
            "it has the first position and not the last of {n}, as a frozen set does; give the \
             information positions, or set \"content\" to the set that the file holds"
        ));
    }
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, one_based: bool, reversed: bool) -> Result<Vec<usize>, String> {
        let file = Numbering { one_based, reversed, content: None, bit_order: None };
        let order = information_set(text, 4, 2, file)?;
        Ok(order[..2].to_vec())
    }

    #[test]
    fn reads_each_form_of_construction_file() {
        assert_eq!(read("3 2 1 0", false, false).unwrap(), [3, 2]);
        assert_eq!(read("# worst first\n1,2,3,4", true, true).unwrap(), [3, 2]);
        assert_eq!(read("8\nawgn\n*\n7 6 5 3 4 2 1 0", false, false).unwrap(), [3, 2]);
        assert_eq!(read("[0, 1, 0, 1]", false, false).unwrap(), [1, 3]);
        assert_eq!(read("% K = 2\nposition\n\"1\",\"3\"", false, false).unwrap(), [1, 3]);
        assert_eq!(read("[False True False True]", false, false).unwrap(), [1, 3]);
        assert_eq!(read("1.0e0\n3", false, false).unwrap(), [1, 3]);
    }

    #[test]
    fn names_each_fault_of_a_construction_file() {
        for (text, complaint) in [
            ("3 2 2 0", "appears twice"),
            ("4 3 2 1", "one_based"),
            ("0 1 2 3", "reversed"),
            ("1 1 1 0", "3 ones"),
            ("1 1 0 0", "frozen set"),
            ("0 1", "frozen set"),
            ("\u{fffd}NUMPY", "binary data"),
            ("3 2 1", "3 numbers"),
            ("3\nx", "line 2"),
        ] {
            assert!(read(text, false, false).unwrap_err().contains(complaint), "{text}");
        }
    }
}
