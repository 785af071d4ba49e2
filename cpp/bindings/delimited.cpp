#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "delimited/cells.hpp"
#include "errors.hpp"

namespace armfast::bindings {
namespace {

using namespace delimited;

// Bytes that are not UTF-8 become lone surrogates, so that the caller can try another encoding.
py::object to_text(std::string_view text) {
  PyObject* decoded =
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape");
  if (!decoded) throw py::python_error();
  return py::steal<py::object>(decoded);
}

py::list first_records(const py::bytes& text, char delimiter, uint64_t skip_lines, bool whole,
                       size_t most) {
  struct Enough {};
  py::list records;
  const auto add = [&](const Record& record) {
    std::vector<py::object> cells(record.width, to_text("0"));
    for (const Cell& cell : record.cells) cells[cell.column] = to_text(cell.text);
    records.append(py::make_tuple(record.line, cells));
    if (records.size() >= most) throw Enough{};
  };
  RecordSplitter splitter(delimiter, skip_lines);
  try {
    splitter.feed(to_bytes(text), add);
    if (whole) splitter.finish(add);
  } catch (const Enough&) {
  } catch (const InputError&) {
    // This is a guess at the layout. The reading proper reports what is wrong.
    if (records.empty()) throw;
  }
  return records;
}

py::tuple read_cells(const py::iterable& chunks, char delimiter, uint64_t skip_lines,
                     std::string_view roles) {
  CellReader reader(delimiter, skip_lines, roles);
  for (const py::handle chunk : chunks) {
    if (PyErr_CheckSignals() != 0) throw py::python_error();
    const std::string_view text = to_bytes(chunk);
    py::gil_scoped_release released;
    reader.feed(text);
  }
  Cells cells = reader.finish();
  py::list values;
  for (size_t i = 0; i < cells.values.size(); ++i) values.append(to_text(cells.values.text(i)));
  return py::make_tuple(values, to_array(std::vector(cells.values.columns())),
                        to_array(std::move(cells.indptr)), to_array(std::move(cells.entries)),
                        to_array(std::move(cells.lines)));
}

}  // namespace

void register_delimited(py::module_& module) {
  using namespace py::literals;
  module.attr("MAX_RECORD_BYTES") = kMaxRecordBytes;
  module.def("first_records", first_records, "text"_a, "delimiter"_a, "skip_lines"_a, "whole"_a,
             "most"_a);
  module.def("read_cells", read_cells, "chunks"_a, "delimiter"_a, "skip_lines"_a, "roles"_a);
}

}  // namespace armfast::bindings
