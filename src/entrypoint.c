#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void R_init_manystrata_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

// R looks for this name. Forwarding also keeps the linker from dropping Rust's code.
void attribute_visible R_init_manystrata(DllInfo *dll) {
  register_extendr_panic_hook();
  R_init_manystrata_extendr(dll);
}
