/* Pulls the static library into a module, which then exports its functions. */

#include <riffle.h>

uint32_t plugin_version(void);

uint32_t plugin_version(void) { return riffle_version(); }
