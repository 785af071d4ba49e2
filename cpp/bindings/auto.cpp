#include "auto/scorer.hpp"

#include "auto/lineage.hpp"
#include "bindings/call.hpp"
#include "errors.hpp"

namespace armfast::bindings {
namespace {

bool holds_whole_numbers(py::handle values) {
  const py::object array = py::module_::import_("numpy").attr("asarray")(values);
  return py::cast<int>(array.attr("ndim")) == 1 &&
         py::cast<char>(array.attr("dtype").attr("kind")) == 'i';
}

// Calls visit(name, vector) for each array of the habits.
template <class AnyHabits, class Visit>
void for_each_habit_array(AnyHabits& habits, Visit visit) {
  visit("group_of", habits.group_of);
  visit("counts", habits.counts);
  visit("rule_rarer", habits.rules.rarer);
  visit("rule_commoner", habits.rules.commoner);
  visit("rule_counts", habits.rules.counts);
  visit("clash_rarer", habits.clashes.rarer);
  visit("clash_commoner", habits.clashes.commoner);
  visit("clash_counts", habits.clashes.counts);
}

void habits_from_arrays(AutoScorer* self, Count n_rows, const py::dict& arrays) {
  Habits habits;
  habits.n_rows = n_rows;
  for_each_habit_array(habits, [&](const char* name, Vector<int64_t>& vector) {
    if (!arrays.contains(name) || !holds_whole_numbers(arrays[name])) {
      throw InputError(std::string("the model is not valid: it has no whole numbers for ") + name);
    }
    const Array<int64_t> numbers(arrays[name]);
    vector.assign(numbers.data(), numbers.data() + numbers.size());
  });
  habits.validate();
  new (self) AutoScorer(std::move(habits));
}

py::dict habits_to_arrays(py::handle self) {
  py::dict arrays;
  for_each_habit_array(
      py::cast<const AutoScorer&>(self).habits(),
      [&](const char* name, const auto& vector) { arrays[name] = to_view(vector, self); });
  return arrays;
}

py::list terms_of_row(const AutoScorer& self, const Array<Feature>& row) {
  AutoScorer::Judge judge(self);
  py::list terms;
  for (const Term& term : judge.terms(to_span(row))) {
    terms.append(py::make_tuple(static_cast<int>(term.finding), term.subject, term.rule, term.bits,
                                term.square));
  }
  return terms;
}

py::tuple terms_of_rows(const AutoScorer& self, const IndexedRows& rows, const Settings& settings) {
  Vector<int64_t> indptr = {0};
  Vector<uint8_t> findings;
  Vector<uint32_t> subjects;
  Vector<double> squares;
  call(settings, [&](Runner& runner) {
    AutoScorer::Judge judge(self);
    Pacer pacer(runner);
    for (size_t row = 0; row < rows.distinct.size(); ++row) {
      for (const Term& term : judge.terms(rows.distinct.rows[row])) {
        findings.push_back(static_cast<uint8_t>(term.finding));
        subjects.push_back(term.subject);
        squares.push_back(term.square);
      }
      indptr.push_back(static_cast<int64_t>(squares.size()));
      pacer.step(8 * rows.distinct.rows[row].size());
    }
  });
  return py::make_tuple(to_array(std::move(indptr)), to_array(std::move(findings)),
                        to_array(std::move(subjects)), to_array(std::move(squares)));
}

}  // namespace

void register_auto(py::module_& module) {
  module.attr("DOUBT") = kDoubt;
  py::class_<AutoScorer>(module, "AutoScorer")
      .def("__init__", habits_from_arrays)
      .def_prop_ro("n_rows", [](const AutoScorer& self) { return self.habits().n_rows; })
      .def("arrays", habits_to_arrays)
      .def("squares",
           [](const AutoScorer& self, const IndexedRows& rows, const Settings& settings) {
             return to_array(call(
                 settings, [&](Runner& runner) { return self.squares(rows.distinct, runner); }));
           })
      .def("terms_of_row", terms_of_row)
      .def("terms_of_rows", terms_of_rows);
  module.def("learn_habits", [](const IndexedRows& distinct, const Settings& settings) {
    if (distinct.distinct.size() == 0) throw InputError("the data has no rows");
    return call(settings, [&](Runner& runner) {
      return AutoScorer(learn_habits(distinct.tidsets(runner), runner));
    });
  });

  py::class_<Lineage>(module, "Lineage")
      .def("__init__",
           [](Lineage* self, const Array<int64_t>& parents, const Settings& settings) {
             // A copy, since another thread could change the array between its check and its use.
             const std::vector<int64_t> copy(parents.data(), parents.data() + parents.size());
             call(settings, [&](Runner& runner) { new (self) Lineage(copy, runner); });
           })
      .def("children", [](const Lineage& self, size_t row) { return self.children().at(row); })
      .def("inherit", [](const Lineage& self, const Array<double>& own) {
        Vector<double> squares(own.data(), own.data() + own.size());
        self.inherit(squares);
        return to_array(std::move(squares));
      });
}

}  // namespace armfast::bindings
