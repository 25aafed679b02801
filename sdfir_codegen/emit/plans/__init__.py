"""One module or package per built-in plan; each has `plan(design, options) -> Plan`."""
