# make also takes our variables from the environment, where other software puts the same names.

# A make that one of our tools starts gets the first make's command line that way, and takes it all.
is_exported = $(if $(UCORE_STARTED),,$(and $(filter environment%,$(origin $(1))),$(strip $(value $(1)))))

# These cannot be meant for us: conda's name for the computer, a shell script's switch for tracing,
# and a school's name for a course.
FOREIGN := $(if $(filter conda conda_% darwin%,$(wordlist 2,3,$(subst -, ,$(BUILD)))),\
                $(if $(findstring /,$(BUILD)),,BUILD)) \
           $(if $(filter 0 1 true false yes no on off,$(TRACE)),TRACE) $(if $(CSV),,CLASS)
$(foreach name,$(FOREIGN),$(if $(call is_exported,$(name)),$(eval override $(name) :=)))

# The other makefiles set these only in some builds.
$(foreach name,LEFT_OUT STAND_IN_SOURCES STAND_IN_DIRS EXTRA_STUBS LINK_OPTIONS,$(eval $(name) :=))

EXPORTED := $(foreach name,$(.VARIABLES),$(if $(call is_exported,$(name)),$(name)))
export UCORE_STARTED := 1

# Any other value counts, with a note. The compiler reads the last two.
note_exported = $(foreach name,$(filter $(VARIABLES) CPATH C_INCLUDE_PATH,$(sort $(EXPORTED))),\
    $(warning note: $(name) comes from your environment; if it is not meant for this project, run `unset $(name)`))
