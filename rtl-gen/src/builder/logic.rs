//! Small circuits that many blocks need.

pub(crate) use polargen_spec::core_spec::bits_for;

use super::expr::{Expr, concat, constant, flag, mux, zeros};

/// Joins `values` in a balanced tree.
fn tree(values: &[Expr], join: &impl Fn(Expr, Expr) -> Expr) -> Option<Expr> {
    match values {
        [] | [_] => values.first().cloned(),
        _ => {
            let (low, high) = values.split_at(values.len() / 2);
            Some(join(tree(low, join)?, tree(high, join)?))
        }
    }
}

/// The XOR of values of this `width`.
pub(crate) fn xor_all(width: usize, values: impl IntoIterator<Item = Expr>) -> Expr {
    tree(&values.into_iter().collect::<Vec<_>>(), &|a, b| a ^ b).unwrap_or(zeros(width))
}

/// The number of ones in `value`.
pub(crate) fn count_ones(value: &Expr) -> Expr {
    let width = bits_for(value.width() + 1);
    let terms: Vec<Expr> = value.bits().iter().map(|bit| bit.zero_extend(width)).collect();
    tree(&terms, &|a, b| a + b).unwrap_or(zeros(width))
}

/// The XOR of those bits of `value` that `mask` names.
pub(crate) fn parity(value: &Expr, mask: u32) -> Expr {
    concat(
        (0..value.width())
            .filter(|&bit| mask.unbounded_shr(bit as u32) & 1 == 1)
            .map(|bit| value.bit(bit)),
    )
    .parity()
}

/// `a < b` as a tree of gates: the high half decides, unless it is equal.
pub(crate) fn less_by_halves(a: &Expr, b: &Expr) -> Expr {
    if a.width() == 1 {
        return !a & b;
    }
    let half = a.width() / 2;
    let high_is_at_most = (!a.above(half) | b.above(half)).all();
    less_by_halves(&a.above(half), &b.above(half))
        | (high_is_at_most & less_by_halves(&a.low(half), &b.low(half)))
}

/// `a < b` as a chain of gates: the highest bit that differs decides.
pub(crate) fn less_by_bits(a: &Expr, b: &Expr) -> Expr {
    let pairs = a.bits().into_iter().zip(b.bits());
    pairs.fold(flag(false), |lower, (a, b)| mux(a ^ &b, b, lower))
}

/// A one-hot value of `count` bits, of which bit `index` is high.
pub(crate) fn decode(index: &Expr, count: usize) -> Expr {
    concat((0..count).map(|value| index.equals(value)))
}

/// The value whose bit in `selects` is high, or zero if none is.
pub(crate) fn one_hot_mux(selects: &Expr, values: &[Expr]) -> Expr {
    assert_eq!(selects.width(), values.len(), "a select for each value");
    let gated: Vec<Expr> =
        values.iter().zip(selects.bits()).map(|(value, select)| value.only_if(select)).collect();
    tree(&gated, &|a, b| a | b).expect("at least one value")
}

/// The number of the bit that is high in a `one_hot` value, or zero if none is.
pub(crate) fn encode(one_hot: &Expr) -> Expr {
    let count = one_hot.width();
    let numbers: Vec<Expr> = (0..count).map(|number| constant(number, bits_for(count))).collect();
    one_hot_mux(one_hot, &numbers)
}

/// One-hot: the lowest bit of `value` that is high, if any is.
pub(crate) fn lowest_one(value: &Expr) -> Expr {
    concat((0..value.width()).map(|bit| value.bit(bit) & !value.low(bit).any()))
}

/// A multiplexer that gives `values[index]`. An index beyond the end gives one of the last values.
pub(crate) fn select(index: &Expr, values: &[Expr]) -> Expr {
    let Some(bit) = bits_for(values.len()).checked_sub(1) else { return values[0].clone() };
    let (low, high) = values.split_at(1 << bit);
    mux(index.bit(bit), select(index, high), select(index, low))
}
