// The clock of the testbench in Verilator, with the timing of the testbench's own.

#include "Vtestbench.h"
#include "verilated.h"

int main(int argc, char** argv) {
    const uint64_t half_period_ps = 5000;
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.traceEverOn(true);
    Vtestbench testbench{&context};
    testbench.clk = 0;
    testbench.eval();
    for (bool high = false; !context.gotFinish(); high = !high) {
        context.timeInc(half_period_ps);
        testbench.clk = high;
        testbench.eval();
    }
    testbench.final();
    return 0;
}
