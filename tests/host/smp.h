/* Hides kern/init/smp.h. */
#pragma once

#include <machine.h>
