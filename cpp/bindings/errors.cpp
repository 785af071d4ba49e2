#include "errors.hpp"

#include <pybind11/pybind11.h>

#include <cstring>

namespace py = pybind11;

namespace armfast::bindings {
namespace {

// A message may quote the input, which need not be valid UTF-8.
void raise(const char* type, const char* message) {
  const auto text = py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(
      message, static_cast<py::ssize_t>(std::strlen(message)), "backslashreplace"));
  py::set_error(py::module_::import("armfast._basics.errors").attr(type), text);
}

}  // namespace

void register_errors() {
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise("InputError", error.what());
    } catch (const BudgetError& error) {
      raise("BudgetError", error.what());
    }
  });
}

}  // namespace armfast::bindings
