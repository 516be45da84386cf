// The clock of the testbench in Verilator, with the timing of the testbench's own.

// Verilator's name for the top module: V and the module's, unless --prefix gives another.
#ifndef TESTBENCH
#define TESTBENCH Vtestbench
#endif
#define QUOTED(text) #text
#define HEADER(name) QUOTED(name.h)

#include HEADER(TESTBENCH)
#include "verilated.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

int main(int argc, char** argv) {
    const uint64_t half_period_ps = 5000;
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.traceEverOn(true);
    TESTBENCH testbench{&context};
    testbench.clk = 0;
    testbench.eval();
    for (bool high = false; !context.gotFinish(); high = !high) {
        context.timeInc(half_period_ps);
        testbench.clk = high;
        testbench.eval();
    }
    testbench.final();
#if VM_COVERAGE
    context.coveragep()->write("coverage.dat");
#endif
    return 0;
}
