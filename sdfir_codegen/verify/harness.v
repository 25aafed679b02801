// Sends samples.hex through the module `DUT, with stalls on both sides, and writes what comes out
// to outputs.txt. It knows nothing of the architecture, and stops once the module falls silent.
// Define ARESETN for that reset, and PACKETS for an s_axis_tlast: the samples are then one packet.

`timescale 1ns / 1ps
`default_nettype none

module sdfir_verify_harness;

  parameter IN_WIDTH = 16;
  parameter OUT_WIDTH = 16;
  parameter INPUTS = 1;
  parameter OUTPUTS = 1;
  parameter PATIENCE = 1000;  // clocks without a handshake

  reg [IN_WIDTH-1:0] samples[0:INPUTS-1];

  reg clk = 1'b0, rst = 1'b1, s_tvalid = 1'b0, s_tlast = 1'b0, m_tready = 1'b0;
  reg [IN_WIDTH-1:0] s_tdata;
  wire s_tready, m_tvalid;
  wire signed [OUT_WIDTH-1:0] m_tdata;

  `DUT dut (
      .clk          (clk),
`ifdef ARESETN
      .aresetn      (!rst),
`else
      .rst          (rst),
`endif
`ifdef PACKETS
      .s_axis_tlast (s_tlast),
`endif
      .s_axis_tdata (s_tdata),
      .s_axis_tvalid(s_tvalid),
      .s_axis_tready(s_tready),
      .m_axis_tdata (m_tdata),
      .m_axis_tvalid(m_tvalid),
      .m_axis_tready(m_tready)
  );

  integer file, seed = 2, sent = 0, received = 0, waited = 0;
  reg [31:0] dice;

  initial begin
    $readmemh("samples.hex", samples);
    file = $fopen("outputs.txt", "w");
  end

  always #5 clk = !clk;

  always @(posedge clk) begin
    rst <= 1'b0;
    dice = $random(seed);
    if (!rst) begin
      if (!s_tvalid || s_tready) begin
        if (sent < INPUTS && dice[9:8] != 0) begin
          s_tdata  <= samples[sent];
          s_tvalid <= 1'b1;
          s_tlast  <= sent == INPUTS - 1;
          sent = sent + 1;
        end else begin
          s_tvalid <= 1'b0;
        end
      end
      m_tready <= dice[17:16] != 0;
      waited = s_tvalid && s_tready ? 0 : waited + 1;
      if (m_tvalid && m_tready) begin
        $fdisplay(file, "%0d", m_tdata);
        received = received + 1;
        waited   = 0;
      end
      if (waited > PATIENCE || received > OUTPUTS) begin
        $fclose(file);
        $finish;
      end
    end
  end

endmodule

`default_nettype wire
