"""The plan of the `vhdl` target: that of the hardware, with its two modules put into VHDL's terms.

`survey` and `names` look at a whole module. `expressions` and `statements` print its smallest parts, and
`entities` sorts the rest into the values of `syntax`, which the templates lay out.
"""
