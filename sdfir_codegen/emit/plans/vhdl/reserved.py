"""The names that neither an entity nor a signal may have. VHDL ignores letter case."""

from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.settings.names import safe_name

# Those of VHDL-2008, with PSL's, and the two that VHDL-2019 adds.
_RESERVED_WORDS = """
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin block
    body buffer bus case component configuration constant context cover default disconnect downto else elsif
    end entity exit fairness file for force function generate generic group guarded if impure in inertial
    inherit inout is label library linkage literal loop map mod nand new next nor not null of on open or
    others out package parameter port postponed private procedure process property protected pure range record
    register reject release rem report restrict restrict_guarantee return rol ror select sequence severity
    shared signal sla sll sra srl strong subtype then to transport type unaffected units until use variable
    view vmode vprop vunit wait when while with xnor xor
"""
_LIBRARIES = "ieee std unisim work"
_FROM_LIBRARIES = """
    boolean failure false integer integer_vector natural positive resize rising_edge shift_left shift_right
    signed std_logic std_logic_vector string to_integer to_signed to_unsigned true unsigned warning
"""
_PORTS = """
    aresetn clk rst m_axis_tdata m_axis_tlast m_axis_tready m_axis_tuser m_axis_tvalid s_axis_tdata
    s_axis_tlast s_axis_tready s_axis_tvalid empty_packet
"""
# What templates/vhdl declares in a core by itself, the arguments of its functions included.
_DECLARED = """
    argument extended if_high if_low length low_bits mux rom_words selector signed_array to_std_logic
    unsigned_array vector_array dsp48e1
"""
_OBJECTIONS = {
    "is a reserved word of VHDL": _RESERVED_WORDS.split(),
    "is the name of a VHDL library": _LIBRARIES.split(),
    "would hide a name that the VHDL takes from its libraries": _FROM_LIBRARIES.split(),
    "is the name of a port of the VHDL entity": _PORTS.split(),
    "is the name of something that the VHDL entity declares": _DECLARED.split(),
}
TAKEN = frozenset(word for words in _OBJECTIONS.values() for word in words)


def check_entity_name(name: str) -> None:
    """For a name that the spec has accepted, which is therefore an identifier with no stray underscore."""
    for objection, words in _OBJECTIONS.items():
        if name.lower() in words:
            whatever_the_case = "" if name.islower() else ", whatever its letter case"
            fix = f'write name = "{safe_name(f"fir_{name}")}"'
            raise InputError(f"'{name}' {objection}{whatever_the_case}", key="name", fix=fix)
