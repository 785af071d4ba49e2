#include <pybind11/pybind11.h>

namespace armfast::bindings {
void register_errors();
void register_settings(pybind11::module_& module);
void register_rows(pybind11::module_& module);
void register_mining(pybind11::module_& module);
void register_rules(pybind11::module_& module);
void register_classic(pybind11::module_& module);
void register_auto(pybind11::module_& module);
void register_logs(pybind11::module_& module);
void register_delimited(pybind11::module_& module);
}  // namespace armfast::bindings

PYBIND11_MODULE(_core, module) {
  using namespace armfast::bindings;
  register_errors();
  register_settings(module);
  register_rows(module);
  register_mining(module);
  register_rules(module);
  register_classic(module);
  register_auto(module);
  register_logs(module);
  register_delimited(module);
}
