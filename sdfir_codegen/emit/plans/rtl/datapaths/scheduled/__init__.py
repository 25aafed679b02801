"""The datapath that works to a schedule, and so can use the structure of the taps.

A summand is a coefficient times one sample, or times the sum or difference of two. A lane makes one
summand a clock, with a multiplier or with shifts. A slot is one clock of the cycle in which a channel
takes M inputs and gives L outputs. The schedule says which summand each lane makes in each slot.

    summands → layout → schedule → core

`core` joins the logic: turns, then tapped_line or rings, products, accumulator, and reorder.
"""
