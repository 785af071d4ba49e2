#include "errors.hpp"

#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace armfast::bindings {
namespace {

py::object python(const char* name) {
  return py::module_::import("armfast._basics.errors").attr(name);
}

py::object translated(const InputError& error) {
  // A message may quote the input, which need not be valid UTF-8.
  const auto problem = py::bytes(error.what()).attr("decode")("utf-8", "backslashreplace");
  py::dict place;
  if (error.place.line >= 0) place["line"] = error.place.line;
  if (error.place.row >= 0) place["row"] = error.place.row;
  if (error.place.column >= 0) place["column"] = error.place.column;
  return python("bad_input")(problem, error.kind, **place);
}

}  // namespace

void register_errors() {
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      py::set_error(python("InputError"), translated(error));
    } catch (const BudgetError& error) {
      py::set_error(python("BudgetError"),
                    python("over_limit")(error.what(), error.limit, error.value));
    }
  });
}

}  // namespace armfast::bindings
