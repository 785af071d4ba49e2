#include <nanobind/stl/optional.h>

#include <optional>

#include "bindings/call.hpp"
#include "rows/matrix.hpp"
#include "rows/row_pool.hpp"

namespace armfast::bindings {
namespace {

py::tuple to_python(Merged&& merged) {
  return py::make_tuple(
      py::cast(new IndexedRows(std::move(merged.distinct)), py::rv_policy::take_ownership),
      to_array(std::move(merged.row_of)));
}

[[noreturn]] void refuse(const BadCell& cell, const std::string& content) {
  throw InputError("holds " + content + ", but cells must be 0 or 1", cell.place);
}

py::tuple from_dense(py::handle array, const py::bytes& one, const py::bytes& negative_zero,
                     const Settings& settings) {
  const Buffer cells(array);
  if (cells->ndim != 2) throw InputError("the matrix must have two dimensions");
  const DenseMatrix matrix{static_cast<const uint8_t*>(cells->buf),
                           static_cast<size_t>(cells->shape[0]),
                           static_cast<size_t>(cells->shape[1]),
                           cells->strides[0],
                           cells->strides[1],
                           static_cast<size_t>(cells->itemsize),
                           std::string(to_bytes(one)),
                           std::string(to_bytes(negative_zero))};
  try {
    return to_python(call(settings, [&](Runner& runner) { return merge_dense(matrix, runner); }));
  } catch (const BadCell& cell) {
    refuse(cell, py::str(array.attr("item")(cell.place.row, cell.place.column)).c_str());
  }
}

template <class Index>
py::tuple from_indices(py::handle indptr, py::handle indices, size_t n_columns,
                       std::span<const Count> weights, bool allow_repeats,
                       const Settings& settings) {
  const Array<Index> starts(indptr), columns(indices);
  const SparseMatrix<Index> matrix{to_span(starts), to_span(columns), n_columns, weights,
                                   allow_repeats};
  try {
    return to_python(call(settings, [&](Runner& runner) { return merge_sparse(matrix, runner); }));
  } catch (const BadCell& cell) {
    refuse(cell, "several entries that add up to more than 1");
  }
}

py::tuple from_sparse(py::handle indptr, py::handle indices, size_t n_columns,
                      const Settings& settings, const std::optional<Array<Count>>& weights,
                      bool allow_repeats) {
  const std::span<const Count> each = weights ? to_span(*weights) : std::span<const Count>{};
  if (Buffer(indices)->itemsize == 4 && Buffer(indptr)->itemsize == 4) {
    return from_indices<int32_t>(indptr, indices, n_columns, each, allow_repeats, settings);
  }
  return from_indices<int64_t>(indptr, indices, n_columns, each, allow_repeats, settings);
}

const DistinctRows& rows_of(py::handle self) { return py::cast<const IndexedRows&>(self).distinct; }

}  // namespace

void register_rows(py::module_& module) {
  py::class_<IndexedRows>(module, "DistinctRows", py::is_weak_referenceable())
      .def("__len__", [](const IndexedRows& self) { return self.distinct.size(); })
      .def_prop_ro("n_features", [](py::handle self) { return rows_of(self).n_features; })
      .def_prop_ro("indptr",
                   [](py::handle self) { return to_view(rows_of(self).rows.offsets, self); })
      .def_prop_ro("indices",
                   [](py::handle self) { return to_view(rows_of(self).rows.features, self); })
      .def_prop_ro("weights", [](py::handle self) { return to_view(rows_of(self).weights, self); })
      .def("feature_counts",
           [](py::handle self) { return to_array(feature_counts(rows_of(self))); })
      .def("project", [](const IndexedRows& self, const Array<int64_t>& renamed, size_t n_features,
                         const Settings& settings) {
        return to_python(call(settings, [&](Runner& runner) {
          return project(self.distinct, to_span(renamed), n_features, runner);
        }));
      });

  using Numbers = Array<uint32_t>;
  py::class_<RowPool>(module, "RowPool")
      .def(py::init<>())
      .def("size", &RowPool::size)
      .def("add",
           [](RowPool& self, const IndexedRows& rows, const std::optional<Numbers>& codes) {
             return to_array(self.add(rows.distinct, codes ? to_span(*codes) : Itemset{}));
           })
      .def("unite",
           [](RowPool& self, const Numbers& first, const Numbers& second) {
             return to_array(self.unite(to_span(first), to_span(second)));
           })
      .def("select", [](const RowPool& self, const Numbers& numbers, size_t width) {
        RowPool::Selection selection = self.select(to_span(numbers), width);
        const py::tuple merged = to_python(std::move(selection.merged));
        return py::make_tuple(merged[0], merged[1], to_array(std::move(selection.codes)));
      });

  module.def("merge_dense", from_dense);
  module.def("merge_sparse", from_sparse, py::arg("indptr"), py::arg("indices"),
             py::arg("n_features"), py::arg("settings"), py::arg("weights") = py::none(),
             py::arg("allow_repeats") = true);
}

}  // namespace armfast::bindings
