# The GNU Make support of sdfir-gen:
#
#   include $(shell sdfir-gen --cmake-dir)/sdfir.mk
#   $(call sdfir_add_filter,FILTER,sdfir.toml,c,build/filter)
#
# The arguments are a prefix, a spec or design file, the target, an output folder of the filter's own,
# and optionally more flags for sdfir-gen. The call adds the rules and sets FILTER_SOURCES,
# FILTER_HEADERS and FILTER_CPPFLAGS. As usual with Make, paths must have no spaces.

SDFIR_GEN ?= sdfir-gen

sdfir_add_filter = $(eval sdfir_$1_command := $$(strip $$(SDFIR_GEN) $$2 --target $$3 --out $$4 $$5))$(eval \
    $(call sdfir_rules,$1,$(strip $2),$(strip $4)))

define sdfir_rules
sdfir_$1_outputs := $$(shell $$(sdfir_$1_command) --list-outputs)
$$(if $$(sdfir_$1_outputs),,$$(error sdfir_add_filter($1): sdfir-gen cannot use $2))
sdfir_default_goal := $$(.DEFAULT_GOAL)

$1_SOURCES := $$(filter %.c,$$(sdfir_$1_outputs))
$1_HEADERS := $$(filter %.h,$$(sdfir_$1_outputs))
$1_CPPFLAGS := $$(addprefix -I,$$(sort $$(dir $$($1_HEADERS))))

# Generate again when a file is missing or the command is not the one last used.
ifneq ($$(wildcard $$(sdfir_$1_outputs)) $$(shell cat $3/command 2>/dev/null),$$(sdfir_$1_outputs) $$(sdfir_$1_command))
$3/command: sdfir_force
endif

# The recorded command is the stamp.
$3/command: $2
	$$(sdfir_$1_command) --quiet --depfile $3/depends.tmp
	@sed '1s|.*:|$$@:|' $3/depends.tmp > $3/depends.d
	@rm $3/depends.tmp
	@printf '%s\n' '$$(subst ','\'',$$(sdfir_$1_command))' > $$@

# sdfir-gen leaves unchanged files alone, and Make must see them as done.
$$(filter-out $2,$$(sdfir_$1_outputs)): $3/command
	@touch $$@

-include $3/depends.d
.PHONY: sdfir_force
.DEFAULT_GOAL := $$(sdfir_default_goal)
endef
