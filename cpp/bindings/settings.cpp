#include "bindings/call.hpp"
#include "kernels/kernels.hpp"

namespace armfast::bindings {

void register_settings(py::module_& module) {
  py::class_<Settings>(module, "Settings")
      .def(
          "__init__",
          [](Settings* self, unsigned threads, uint64_t budget, double seconds,
             py::object progress) {
            new (self) Settings{threads, {budget, seconds}, std::move(progress)};
          },
          py::arg("threads") = 1, py::arg("budget") = Limits{}.budget,
          py::arg("time_limit") = Limits{}.seconds, py::arg("progress").none() = py::none())
      .def_ro("threads", &Settings::threads)
      .def_ro("progress", &Settings::progress);

  module.def("instruction_set", [] { return kernels().name; });
  module.def("use_instruction_set", use_kernels);
  module.def("instruction_sets", [] {
    py::list names;
    for (const Kernels* supported : supported_kernels()) names.append(supported->name);
    return names;
  });
}

}  // namespace armfast::bindings
