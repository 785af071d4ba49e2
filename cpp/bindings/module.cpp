#include <nanobind/nanobind.h>

namespace armfast::bindings {
void register_arrays();
void register_errors();
void register_settings(nanobind::module_& module);
void register_rows(nanobind::module_& module);
void register_mining(nanobind::module_& module);
void register_rules(nanobind::module_& module);
void register_frames(nanobind::module_& module);
void register_classic(nanobind::module_& module);
void register_auto(nanobind::module_& module);
void register_logs(nanobind::module_& module);
void register_delimited(nanobind::module_& module);
}  // namespace armfast::bindings

NB_MODULE(_core, module) {
  using namespace armfast::bindings;
  // Objects that a program still holds when it exits are not our leaks.
  nanobind::set_leak_warnings(false);
  register_arrays();
  register_errors();
  register_settings(module);
  register_rows(module);
  register_mining(module);
  register_rules(module);
  register_frames(module);
  register_classic(module);
  register_auto(module);
  register_logs(module);
  register_delimited(module);
}
