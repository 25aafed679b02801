-- Sends samples.hex through the entity $entity, with stalls on both sides, and writes what comes out
-- to outputs.hex. It knows nothing of the architecture, and stops once the entity falls silent.
-- For an entity with s_axis_tlast, the samples are one packet.

library ieee;
use ieee.std_logic_1164.all;
use ieee.math_real.uniform;
use std.textio.all;

entity sdfir_verify_harness is
  generic (
    IN_WIDTH  : positive;
    OUT_WIDTH : positive;
    OUTPUTS   : natural;
    PATIENCE  : positive  -- clocks without a handshake
  );
end entity sdfir_verify_harness;

architecture bench of sdfir_verify_harness is

  constant CHANCE : real := 0.75;  -- that a side is willing on a clock

  signal clk, s_tvalid, m_tready : std_logic := '0';
  signal s_tlast                 : std_logic := '0';
  signal rst                     : std_logic := '1';
  signal s_tready, m_tvalid      : std_logic;
  signal s_tdata                 : std_logic_vector(IN_WIDTH - 1 downto 0);
  signal m_tdata                 : std_logic_vector(OUT_WIDTH - 1 downto 0);

begin

  clk <= not clk after 5 ns;

  dut : entity work.$entity
    port map (
      clk           => clk,
      $optional_ports,
      s_axis_tdata  => s_tdata,
      s_axis_tvalid => s_tvalid,
      s_axis_tready => s_tready,
      m_axis_tdata  => m_tdata,
      m_axis_tvalid => m_tvalid,
      m_axis_tready => m_tready
    );

  p_streams : process (clk) is
    file     samples          : text open read_mode is "samples.hex";
    file     results          : text open write_mode is "outputs.hex";
    variable row              : line;
    variable sample           : std_logic_vector(s_tdata'range);
    variable seed_1, seed_2   : positive := 2;
    variable source, sink     : real;
    variable received, waited : natural := 0;
  begin
    if rising_edge(clk) then
      rst <= '0';
      uniform(seed_1, seed_2, source);
      uniform(seed_1, seed_2, sink);
      if not rst then
        if not s_tvalid or s_tready then
          s_tvalid <= '0';
          if not endfile(samples) and source < CHANCE then
            readline(samples, row);
            hread(row, sample);
            s_tdata  <= sample;
            s_tvalid <= '1';
            s_tlast  <= '1' when endfile(samples) else '0';
          end if;
        end if;
        m_tready <= '1' when sink < CHANCE else '0';
        waited   := 0 when s_tvalid and s_tready else waited + 1;
        if m_tvalid and m_tready then
          write(results, to_hstring(m_tdata) & LF);
          received := received + 1;
          waited   := 0;
        end if;
        if waited > PATIENCE or received > OUTPUTS then
          file_close(results);
          std.env.finish;
        end if;
      end if;
    end if;
  end process p_streams;

end architecture bench;
