# The GNU Make support of sdfir-gen:
#
#   include $(shell sdfir-gen --cmake-dir)/sdfir.mk
#   $(call sdfir_add_filter,FILTER,sdfir.toml,c,build/filter)
#
# The arguments are a prefix, a spec or design file, the target, an output folder of the filter's own,
# and optionally more flags for sdfir-gen. The call adds the rules and sets FILTER_SOURCES,
# FILTER_HEADERS and FILTER_CPPFLAGS. As usual with Make, paths must have no spaces.

SDFIR_GEN ?= sdfir-gen

# Make keeps the spaces around the arguments of a call.
sdfir_add_filter = $(call sdfir_add,$(strip $1),$(strip $2),$(strip $3),$(strip $4),$5)

sdfir_add = $(eval sdfir_$1_command := $$(strip $$(SDFIR_GEN) $$2 --target $$3 --out $$4 $$5))$(eval \
    $(call sdfir_rules,$1,$2,$4))

define sdfir_rules
sdfir_$1_outputs := $$(shell $$(sdfir_$1_command) --list-outputs 2>/dev/null)
sdfir_default_goal := $$(.DEFAULT_GOAL)

ifeq ($$(sdfir_$1_outputs),)

# A spec that cannot be read names no files. These stand in, so that only goals that need them fail.
sdfir_$1_outputs := $3/unknown.c $3/unknown.h
$$(sdfir_$1_outputs): sdfir_$1_refusal ;
.PHONY: sdfir_$1_refusal
sdfir_$1_refusal:
	@$$(sdfir_$1_command) --list-outputs >/dev/null; echo 'sdfir_add_filter($1): sdfir-gen cannot use $2' >&2; exit 2

else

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

# sdfir-gen leaves unchanged files alone. After this recipe, which does nothing, Make reads their times
# again and compiles only those that changed. The + makes it do so under -n and -q too.
$$(filter-out $2,$$(sdfir_$1_outputs)): $3/command
	+@:

-include $3/depends.d
.PHONY: sdfir_force

endif

# The example of a package is a program of its own.
$1_SOURCES := $$(filter-out %/step_response/main/main.c %/step_response/src/main.c,$$(filter %.c,$$(sdfir_$1_outputs)))
$1_HEADERS := $$(filter %.h,$$(sdfir_$1_outputs))
$1_CPPFLAGS := $$(addprefix -I,$$(sort $$(dir $$($1_HEADERS))))
.DEFAULT_GOAL := $$(sdfir_default_goal)
endef
