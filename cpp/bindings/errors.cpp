#include "errors.hpp"

#include <nanobind/nanobind.h>

namespace py = nanobind;

namespace armfast::bindings {
namespace {

py::object python(const char* name) {
  return py::module_::import_("armfast._basics.errors").attr(name);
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

py::object translated(const BudgetError& error) {
  py::object made =
      python("BudgetError")(python("over_limit")(error.what(), error.limit, error.value));
  made.attr("making_rules") = error.making_rules;
  return made;
}

}  // namespace

void register_errors() {
  py::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      PyErr_SetObject(python("InputError").ptr(), translated(error).ptr());
    } catch (const BudgetError& error) {
      PyErr_SetObject(python("BudgetError").ptr(), translated(error).ptr());
    }
  });
}

}  // namespace armfast::bindings
