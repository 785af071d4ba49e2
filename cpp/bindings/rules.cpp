#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>

#include "bindings/call.hpp"
#include "errors.hpp"
#include "rules/frequent_rules.hpp"
#include "rules/matcher.hpp"
#include "rules/rare_rules.hpp"

namespace armfast::bindings {
namespace {

// Calls visit(name, vector) for each array of the rules.
template <class AnyRules, class Visit>
void for_each_rule_array(AnyRules& rules, Visit visit) {
  visit("antecedent_indptr", rules.antecedents.offsets);
  visit("antecedent_indices", rules.antecedents.features);
  visit("body_indptr", rules.bodies.offsets);
  visit("body_indices", rules.bodies.features);
  visit("body_of", rules.body_of);
  visit("counts", rules.counts);
  visit("antecedent_counts", rules.antecedent_counts);
  visit("consequent_counts", rules.consequent_counts);
}

void rules_from_arrays(Rules* self, const py::dict& arrays) {
  Rules rules;
  for_each_rule_array(rules, [&]<class T>(const char* name, Vector<T>& vector) {
    const Array<T> array(arrays[name]);
    vector.assign(array.data(), array.data() + array.size());
  });
  rules.validate();
  new (self) Rules(std::move(rules));
}

py::dict rules_to_arrays(py::handle self) {
  py::dict arrays;
  for_each_rule_array(py::cast<const Rules&>(self), [&](const char* name, const auto& vector) {
    arrays[name] = to_view(vector, self);
  });
  return arrays;
}

void make_matcher(Matcher* self, const Rules& rules, const Array<double>& weights, bool violated,
                  std::string_view aggregate) {
  if (aggregate != "sum" && aggregate != "mean" && aggregate != "max") {
    throw InputError("the aggregate must be sum, mean or max");
  }
  new (self) Matcher{rules, to_span(weights), violated ? Match::kViolated : Match::kSatisfied,
                     aggregate == "sum"    ? Aggregate::kSum
                     : aggregate == "mean" ? Aggregate::kMean
                                           : Aggregate::kMax};
}

template <class Make>
void define_rule_maker(py::module_& module, const char* name, Make make) {
  module.def(name, [make](const IndexedRows& distinct, Count min_count, size_t max_len,
                          std::pair<uint64_t, uint64_t> min_conf, const Settings& settings) {
    return call(settings, [&](Runner& runner) {
      return make(distinct.tidsets(runner), min_count, max_len, {min_conf.first, min_conf.second},
                  runner);
    });
  });
}

}  // namespace

void register_rules(py::module_& module) {
  py::class_<Rules>(module, "Rules")
      .def("__init__", rules_from_arrays)
      .def("arrays", rules_to_arrays);
  py::class_<Holders>(module, "Holders");
  define_rule_maker(module, "rare_rules",
                    [](const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                       Runner& runner) {
                      RareRules made = rare_rules(tidsets, min_count, max_len, min_conf, runner);
                      return std::pair(std::move(made.rules), std::move(made.holders));
                    });
  define_rule_maker(module, "frequent_rules", frequent_rules);

  py::class_<Matcher>(module, "Matcher")
      .def("__init__", make_matcher, py::keep_alive<1, 2>(), py::arg("rules"), py::arg("weights"),
           py::arg("violated"), py::arg("aggregate"))
      .def(
          "score",
          [](const Matcher& self, const IndexedRows& distinct, const Settings& settings,
             const Holders* holders) {
            return to_array(call(settings, [&](Runner& runner) {
              return self.score(distinct.tidsets(runner), runner, holders);
            }));
          },
          py::arg("distinct"), py::arg("settings"), py::arg("holders") = py::none())
      .def("rules_of", [](const Matcher& self, const Array<Feature>& row) {
        return to_array(self.rules_of(to_span(row)));
      });
}

}  // namespace armfast::bindings
