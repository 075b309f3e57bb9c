// One run in Icarus: vvp harness +cycles=N
module harness;
  reg clk = 0;
  wire [31:0] checksum;
  integer cycles;
  top dut (.clk(clk), .reset(1'b0), .checksum(checksum));

  initial if ($value$plusargs("cycles=%d", cycles)) begin
    repeat (2 * cycles) #5 clk = !clk;
    #1 $display("%0d", checksum);
  end
endmodule
