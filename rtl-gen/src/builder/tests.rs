use super::*;

fn adder() -> std::rc::Rc<Module> {
    let mut m = Module::new("adder", "Adds.");
    let a = m.input("a", 4, "one term");
    let b = m.input("b", 4, "the other");
    m.input("forgotten", 4, "never read");
    m.output("sum", "both", a + b);
    m.finish()
}

/// Pins the exact text of rust-hdl's printer, on which the builder depends.
#[test]
fn a_module_with_each_construct_prints_the_expected_verilog() {
    let mut m = Module::new("top", "Shows each construct.");
    let x = m.input("x", 6, "data");
    let go = m.input("go", 1, "enable");
    let total = m.output_register("total", 4, "the running sum");
    let sum = m.instance(
        "add",
        &adder(),
        &[("a", x.low(4)), ("b", total.clone()), ("forgotten", total.clone())],
    );
    m.wire("dead", !&x);
    m.update(&total, [(&go, (sum ^ &total) & x.top().repeat(4))]);
    m.note("A note.");
    m.output(
        "y",
        "a choice",
        mux(!total.same_as(&named("LIMIT", 3, 4)), concat([go, (!&total).any()]), constant(2, 2)),
    );
    let expected = "\
module p_top (clk, x, go, total, y);

    // Ports
    input wire clk;                                // all registers change on its rising edge
    input wire [5:0] x;                            // data
    input wire go;                                 // enable
    output reg [3:0] total;                        // the running sum
    output wire [1:0] y;                           // a choice

    // Constants
    localparam [3:0] LIMIT = 4'd3;

    // Wires
    wire [3:0] add_sum;
    wire unused;

    // Instances
    p_adder u_add(
        .a(x[3:0]),
        .b(total),
        .sum(add_sum)
    );

    // Logic
    always @(posedge clk)
        if (go) total <= (add_sum ^ total) & {4{x[5]}};

    // A note.
    assign y = (total != LIMIT) ? {(|(~total)), go} : 2'd2;

    // Bits that this configuration does not need.
    assign unused = x[4];
endmodule
";
    assert_eq!(emit(&m.finish(), "p")[1].text, expected);
}

#[test]
#[should_panic(expected = "widths of Add")]
fn unequal_widths_are_refused() {
    let _ = constant(1, 3) + constant(1, 4);
}

#[test]
#[should_panic(expected = "has a driver")]
fn a_second_driver_is_refused() {
    let mut m = Module::new("top", "");
    let register = m.delay("r", flag(true));
    m.update(&register, [(&flag(true), flag(false))]);
}

#[test]
#[should_panic(expected = "has no driver")]
fn a_register_without_rules_is_refused() {
    let mut m = Module::new("top", "");
    m.register("r", 1);
    m.finish();
}

#[test]
#[should_panic(expected = "is a keyword")]
fn a_keyword_is_refused() {
    Module::new("top", "").input("fork", 1, "");
}

#[test]
fn a_comment_is_not_broken_before_a_word_that_would_start_a_pragma() {
    let full_line = "x".repeat(90);
    let wrapped = super::wrap(&format!("{full_line} synthesis follows"), "// ", "// ");
    assert_eq!(wrapped, format!("// {full_line} synthesis\n// follows\n"));
}
