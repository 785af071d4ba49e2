#include "bindings/call.hpp"
#include "errors.hpp"
#include "rules/sides.hpp"
#include "sorting.hpp"

namespace armfast::bindings {
namespace {

py::tuple to_ragged(Itemsets&& sets) {
  return py::make_tuple(to_array(std::move(sets.offsets)), to_array(std::move(sets.features)));
}

// Python's collector would go through all containers made so far again and again, and they cannot
// be garbage yet.
class PausedCollector {
 public:
  PausedCollector() = default;
  PausedCollector(const PausedCollector&) = delete;
  ~PausedCollector() {
    if (was_enabled_) PyGC_Enable();
  }

 private:
  bool was_enabled_ = PyGC_Disable();
};

// For each itemset, kind(the names of its features).
py::list name_each(const Array<int64_t>& indptr, const Array<Feature>& indices,
                   const py::tuple& names, py::handle kind) {
  const std::span<const int64_t> offsets = to_span(indptr);
  const Itemset features = to_span(indices);
  const size_t n_names = names.size();
  const PausedCollector paused;
  py::list named;
  for (size_t i = 1; i < offsets.size(); ++i) {
    const auto begin = static_cast<size_t>(offsets[i - 1]), end = static_cast<size_t>(offsets[i]);
    if (begin > end || end > features.size()) throw InputError("the itemsets do not fit together");
    const py::object own = py::steal(PyTuple_New(static_cast<Py_ssize_t>(end - begin)));
    if (!own.is_valid() || PyErr_CheckSignals() != 0) throw py::python_error();
    for (size_t k = begin; k < end; ++k) {
      const Feature feature = features.data()[k];
      if (feature >= n_names) throw InputError("a feature has no name");
      PyTuple_SET_ITEM(own.ptr(), k - begin, Py_NewRef(PyTuple_GET_ITEM(names.ptr(), feature)));
    }
    named.append(kind(own));
  }
  return named;
}

}  // namespace

void register_frames(py::module_& module) {
  module.def("take_sorted", [](const Array<int64_t>& indptr, const Array<Feature>& indices,
                               const Array<int64_t>& chosen, const Settings& settings) {
    return to_ragged(call(settings, [&](Runner& runner) {
      return take_sorted(to_span(indptr), to_span(indices), to_span(chosen), runner);
    }));
  });
  module.def("take_consequents",
             [](const Rules& rules, const Array<int64_t>& chosen, const Settings& settings) {
               return to_ragged(call(settings, [&](Runner& runner) {
                 return take_consequents(rules, to_span(chosen), runner);
               }));
             });
  module.def("name_each", name_each);
  module.def("ascending_order",
             [](const Array<int64_t>& keys) { return to_array(ascending_order(to_span(keys))); });
}

}  // namespace armfast::bindings
