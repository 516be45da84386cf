//! The syndrome columns of a 5G code.

use std::rc::Rc;

use polargen_spec::code::{CRC_INTERLEAVER, Crc};

use super::{CodeBuilder, MARK, MARK_BITS, rom};
use crate::builder::{
    Expr, Module, RamRead, RamWrite, bits_for, concat, constant, flag, mux, named, zeros,
};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Gives each message bit of the scan its column of the syndrome table, two cycles after its mark.

The column of the message bit that has v others behind it is x^v, modulo the CRC's polynomial. Call
v its exponent. On the uplink the bits come in order. So a shift register is multiplied by x in the
K cycles after build, and divided by x for each bit of the scan. If 24 ones precede the payload, the
register starts as those, and so ends as the syndrome of a right codeword.

On the other channels an interleaver has moved the bits. Its table, written as exponents, is the
same for every K, but for those that are K or more. The others are copied into a RAM in the 164
cycles after build. The scan reads that RAM, and then a ROM of the powers.";

fn polynomial(crc: Crc) -> Expr {
    named(&format!("CRC{}_POLYNOMIAL", crc.width()), crc.polynomial() as usize, crc.width())
}

/// `register` times x, modulo the polynomial of `crc`.
fn multiplied(register: &Expr, crc: Crc) -> Expr {
    let value = register.resized(crc.width());
    concat([flag(false), value.low(crc.width() - 1)]) ^ polynomial(crc).only_if(value.top())
}

/// `register` divided by x, modulo the polynomial of `crc`.
fn divided(register: &Expr, crc: Crc) -> Expr {
    let value = register.low(crc.width());
    let reduced = value.above(1) ^ polynomial(crc).above(1).only_if(value.bit(0));
    concat([reduced, value.bit(0)]).zero_extend(register.width())
}

/// The exponents and the columns of message bits that the CRC's interleaver has moved.
struct Spread {
    is_busy: Expr,
    /// The exponent of the message bit of the cycle before. Its `column` follows a cycle later.
    exponent: Expr,
    column: Expr,
}

/// Copies the exponents below `k` into a RAM from the cycle after `starts`, and reads one back for
/// each message bit.
fn spread(
    m: &mut Module,
    rst: &Expr,
    starts: &Expr,
    k: &Expr,
    [reads, has_read]: [Expr; 2],
) -> Spread {
    let last = CRC_INTERLEAVER.len() - 1;
    let width = bits_for(CRC_INTERLEAVER.len());
    let is_copying = m.register("is_copying", 1);
    let address = m.register("table_address", width);
    let ends = rst | (&is_copying & address.equals(last));
    m.update(&is_copying, [(&ends, flag(false)), (starts, flag(true))]);
    m.update(&address, [(starts, zeros(width)), (&is_copying, address.increment())]);
    let table = rom(
        "interleaver_rom",
        "163 less each entry of Table 5.3.1.1-1 of TS 38.212.",
        [width; 2],
        CRC_INTERLEAVER.iter().map(|&bit| last - usize::from(bit)).enumerate(),
    );
    let entry =
        m.instance("interleaver", &table, &[("enable", is_copying.clone()), ("address", address)]);
    let has_entry = m.delay("has_entry", &is_copying & !rst);
    let is_kept = m.wire("is_kept", &has_entry & entry.less_than(&k.low(width)));
    let [kept, read] = [("kept", &is_kept), ("read", &reads)].map(|(name, counts)| {
        let count = m.register(&format!("{name}_exponents"), width);
        m.update(&count, [(starts, zeros(width)), (counts, count.increment())]);
        count
    });
    let write = RamWrite { enable: is_kept, address: kept, data: entry };
    let exponent = m.ram("exponents", write, RamRead { enable: reads, address: read });
    let powers = rom(
        "power_rom",
        "The powers of x, modulo the polynomial of CRC-24C.",
        [width, Crc::CRC24C.width()],
        (0..=last).zip(Crc::CRC24C.powers().map(|power| power as usize)),
    );
    let column =
        m.instance("power", &powers, &[("enable", has_read), ("address", exponent.clone())]);
    Spread { is_busy: is_copying | has_entry, exponent, column }
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let extent = builder.extent;
    let mut m = Module::new("column_source", PURPOSE);
    let rst = reset_input(&mut m);
    let build = builder.build(&mut m);
    let scanned = m.input("scanned", 1, "scanned_mark has the next position's mark");
    let is_message = scanned & m.input("scanned_mark", MARK_BITS, MARK).top();
    let is_uplink = builder.is_uplink(&mut m);
    let k = builder.size(&mut m, "message_bits");
    let [is_short, has_ones] =
        ["has_parity", "has_leading_ones"].map(|name| builder.size(&mut m, name).any());
    let arrived = m.delay("arrived", &is_message & !&rst);
    let spread = if builder.has_spread_crc {
        let reads = [&is_message & !&is_uplink, &arrived & !&is_uplink];
        spread(&mut m, &rst, &(&build & !&is_uplink), &k, reads)
    } else {
        Spread { is_busy: flag(false), exponent: zeros(0), column: zeros(0) }
    };

    let width = if builder.has_spread_crc { Crc::CRC24C } else { Crc::CRC11 }.width();
    let register = m.register("power_of_x", width);
    let exponent = m.output_register("exponent", k.width(), "the column's exponent");
    let is_rising = m.register("is_rising", 1);
    let higher = m.wire("next_exponent", exponent.increment());
    let ends = rst | (&is_rising & higher.same_as(&k));
    m.update(&is_rising, [(&ends, flag(false)), (&build, flag(true))]);
    let lower = &exponent - constant(1, k.width());
    let next = mux(&is_uplink, lower, spread.exponent.zero_extend(k.width()));
    m.update(&exponent, [(&build, zeros(k.width())), (&is_rising, higher), (&arrived, next)]);
    let [short, uplink, other] = [Crc::CRC6, Crc::CRC11, Crc::CRC24C]
        .map(|crc| multiplied(&register, crc).zero_extend(width.max(crc.width())));
    let uplink = mux(&is_short, short, uplink);
    let rules = [
        (&build, concat([flag(true), has_ones.repeat(width - 1)])),
        (&is_rising, if builder.has_spread_crc { mux(&is_uplink, uplink, other) } else { uplink }),
        (
            &(arrived & &is_uplink),
            mux(is_short, divided(&register, Crc::CRC6), divided(&register, Crc::CRC11)),
        ),
    ];
    m.update(&register, rules);

    m.output("has_columns", "the column source is prepared", !is_rising & !spread.is_busy);
    let column = mux(is_uplink, &register, spread.column.zero_extend(width));
    m.output("column", "a message bit's column", column.zero_extend(extent.check_bits));
    let syndrome = register.only_if(has_ones).zero_extend(extent.check_bits);
    if extent.has_syndrome {
        m.output("right_syndrome", "a right codeword's syndrome", syndrome);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn uplink_syndrome_columns_end_with_the_columns_of_the_crc_bits() {
        let sizes = "size_is_uplink size_has_parity size_message_bits=8 scanned_mark=2";
        let cycles = [&["rst", "build"][..], &[""; 8], &["scanned"; 8], &[""; 2]].concat();
        let trace = simulate(&test_block(super::generate), sizes, &cycles);
        assert_eq!(trace.cycles_with("has_columns")[..2], [1, 10]);
        let columns: Vec<u128> = (12..20).filter_map(|cycle| trace.at(cycle, "column")).collect();
        assert_eq!(columns, [0x23, 0x21, 32, 16, 8, 4, 2, 1]);
    }
}
