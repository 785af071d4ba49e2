#include <nanobind/stl/pair.h>

#include "bindings/call.hpp"
#include "classic/closed.hpp"
#include "classic/comprex.hpp"
#include "classic/krimp.hpp"
#include "classic/outlier_degree.hpp"
#include "classic/patterns.hpp"

namespace armfast::bindings {
namespace {

// The indptr and indices of itemsets.
using Ragged = std::pair<Array<int64_t>, Array<Feature>>;

Itemsets to_itemsets(const Ragged& arrays) {
  const auto offsets = to_span(arrays.first);
  const auto features = to_span(arrays.second);
  if (offsets.empty() || offsets[0] != 0 || !std::ranges::is_sorted(offsets) ||
      static_cast<size_t>(offsets.back()) != features.size()) {
    throw InputError("the arrays of the patterns do not fit together");
  }
  return {{offsets.begin(), offsets.end()}, {features.begin(), features.end()}};
}

void register_patterns(py::module_& module) {
  py::class_<Patterns>(module, "Patterns")
      .def(
          "__init__",
          [](Patterns* self, const Ragged& present, const Ragged& absent,
             const Array<int64_t>& weights, bool cover) {
            new (self) Patterns(to_itemsets(present), to_itemsets(absent), to_span(weights), cover);
          },
          py::arg("present"), py::arg("absent"), py::arg("weights"), py::arg("cover"))
      .def("totals",
           [](const Patterns& self, const IndexedRows& t, Settings settings) {
             // A code table cannot explode, and one that was cut short must still give its scores.
             if (self.covers()) settings.limits = {};
             return to_array(
                 call(settings, [&](Runner& runner) { return self.totals(t.distinct, runner); }));
           })
      .def("taken_by", [](const Patterns& self, const Array<Feature>& row, size_t n_features) {
        return to_array(self.taken_by(to_span(row), n_features));
      });
}

void register_outlier_degree(py::module_& module) {
  module.def("minimal_confident_rules",
             [](const IndexedRows& t, Count min_count, size_t max_len,
                std::pair<uint64_t, uint64_t> min_conf, const Settings& settings) {
               return call(settings, [&](Runner& runner) {
                 return minimal_confident_rules(t.tidsets(runner), min_count, max_len,
                                                {min_conf.first, min_conf.second}, runner);
               });
             });
  py::class_<AssociativeClosure>(module, "AssociativeClosure")
      .def(py::init<const Rules&>())
      .def("gains",
           [](const AssociativeClosure& self, const IndexedRows& t, const Settings& settings) {
             return to_array(
                 call(settings, [&](Runner& runner) { return self.gains(t.distinct, runner); }));
           })
      .def("steps", [](const AssociativeClosure& self, const Array<Feature>& row, size_t width) {
        return to_array(self.steps(to_span(row), width));
      });
}

py::dict to_arrays(CodeTable&& codes) {
  py::dict arrays;
  arrays["present_indptr"] = to_array(std::move(codes.present.offsets));
  arrays["present_indices"] = to_array(std::move(codes.present.features));
  arrays["absent_indptr"] = to_array(std::move(codes.absent.offsets));
  arrays["absent_indices"] = to_array(std::move(codes.absent.features));
  arrays["usages"] = to_array(std::move(codes.usages));
  return arrays;
}

void register_compression(py::module_& module) {
  module.def("krimp", [](const IndexedRows& t, Count min_count, size_t most_candidates,
                         const Settings& settings) {
    ClosedItemsets closed;
    CodeTable codes = call(settings, [&](Runner& runner) {
      closed = closed_itemsets(t.tidsets(runner), min_count, most_candidates, runner);
      return krimp(t.distinct, closed.found, runner);
    });
    return py::make_tuple(to_arrays(std::move(codes)), closed.found.size(), closed.min_count);
  });
  module.def("comprex", [](const IndexedRows& t, const Settings& settings) {
    Comprex model = call(settings, [&](Runner& runner) { return comprex(t.distinct, runner); });
    py::dict arrays = to_arrays(std::move(model.codes));
    arrays["groups"] = to_array(std::move(model.groups));
    return py::make_tuple(arrays, model.stopped ? py::object(py::make_tuple(model.stopped->what(),
                                                                            model.stopped->limit,
                                                                            model.stopped->value))
                                                : py::object(py::none()));
  });
}

}  // namespace

void register_classic(py::module_& module) {
  register_patterns(module);
  register_outlier_degree(module);
  register_compression(module);
}

}  // namespace armfast::bindings
