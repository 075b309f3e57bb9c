// One timed run in Verilator: harness CYCLES [VCD]
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include "Vtop.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int, char** argv) {
  const long cycles = atol(argv[1]);
  VerilatedContext context;
  context.traceEverOn(VM_TRACE);
  Vtop top{&context};
#if VM_TRACE
  VerilatedVcdC vcd;
  top.trace(&vcd, 99);
  vcd.open(argv[2]);
#endif
  top.reset = 0;
  top.clk = 0;
  top.eval();

  const auto start = std::chrono::steady_clock::now();
  for (long cycle = 1; cycle <= cycles; cycle++) {
    top.clk = 1;
    top.eval();
#if VM_TRACE
    vcd.dump(static_cast<uint64_t>(10 * cycle));
#endif
    top.clk = 0;
    top.eval();
#if VM_TRACE
    vcd.dump(static_cast<uint64_t>(10 * cycle + 5));
#endif
  }
#if VM_TRACE
  vcd.close();
#endif
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  printf("{\"seconds\": %f, \"checksum\": %u}\n", seconds.count(), top.checksum);
}
