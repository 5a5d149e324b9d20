# How make itself behaves: how many jobs it runs, and what it shows meanwhile.

# make's options of one letter, such as the n of `make -n`.
OPTION_LETTERS := $(filter-out -%,$(firstword $(MAKEFLAGS)))
has_option = $(strip $(foreach letter,$(1),$(findstring $(letter),$(OPTION_LETTERS))))

# Parallel jobs would clean and build at the same time. So `make clean all` cleans right here,
# before make has looked at any file, and with `clean` as a later goal there is one job at a time.
CLEAN := rm -rf $(OUT)bin $(OUT)obj
LATER_GOALS := $(wordlist 2,$(words $(MAKECMDGOALS)),$(MAKECMDGOALS))
ifneq ($(filter clean,$(LATER_GOALS)),)
.NOTPARALLEL:
else ifeq ($(firstword $(MAKECMDGOALS))$(if $(LATER_GOALS),+)$(call has_option,n q t),clean+)
CLEAN := $(shell $(CLEAN) && echo true || echo false)
endif

# One job for each core, unless the user or a parent make has chosen. Goals such as `test lint`
# stay in their order. Make 4.3, the first to take -j from a makefile, shows neither the command
# line's -j nor the environment's in $(MAKEFLAGS), but it lets the command line win.
JOBS_CHOSEN := $(filter -j% j% --jobs%,$(MAKEFLAGS) $(shell echo "$$MAKEFLAGS"))
SEVERAL_GOALS := $(word 2,$(filter-out clean all,$(MAKECMDGOALS)))
ifeq ($(MAKELEVEL)$(JOBS_CHOSEN)$(SEVERAL_GOALS),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
endif

# $(call progress,VERB,FILE) is a line of a recipe. It prints only to a terminal, never to a log.
# From 4.1 on make knows when there is none, which saves a shell for each file.
SHOWS_PROGRESS := $(if $(call has_option,s n),,$(and $(Q),$(MAKE_TERMOUT)$(filter 3.% 4.0,$(MAKE_VERSION))))
progress = $(if $(SHOWS_PROGRESS),@[ ! -t 1 ] || printf '  %-7s %s\n' $(1) $(call quote,$(2)))
