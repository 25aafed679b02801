"""The plan of the `vhdl` target: that of the hardware, with its two modules put into VHDL's terms.

`package` is the plan. `survey` and `names` look at a whole module. `expressions`, `statements`,
`declarations` and `instances` print its pieces, and `entities` sorts them into the values of `syntax`,
which the templates lay out. This file imports nothing, so that `reserved` can check a name at once.
"""
