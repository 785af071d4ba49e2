#include <pybind11/stl.h>

#include <string>

#include "bindings/call.hpp"
#include "kernels/kernels.hpp"

namespace armfast::bindings {

void register_settings(py::module_& module) {
  py::class_<Settings>(module, "Settings")
      .def(py::init([](unsigned threads, uint64_t budget, double seconds, py::object progress) {
             return Settings{threads, {budget, seconds}, std::move(progress)};
           }),
           py::arg("threads") = 1, py::arg("budget") = Limits{}.budget,
           py::arg("time_limit") = Limits{}.seconds, py::arg("progress") = py::none())
      .def_readonly("threads", &Settings::threads)
      .def_readonly("progress", &Settings::progress);

  module.def("instruction_set", [] { return kernels().name; });
  module.def("use_instruction_set", [](const std::string& name) { use_kernels(name); });
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const Kernels* supported : supported_kernels()) names.emplace_back(supported->name);
    return names;
  });
}

}  // namespace armfast::bindings
