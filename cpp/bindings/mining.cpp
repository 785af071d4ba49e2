#include "bindings/call.hpp"
#include "mine/frequent.hpp"
#include "mine/maximal_frequent.hpp"
#include "mine/minimal_rare.hpp"

namespace armfast::bindings {
namespace {

// Binds mine(distinct, min_count, max_len, runner) as a function that returns (indptr, indices,
// counts).
template <class Mine>
void define_miner(py::module_& module, const char* name, Mine mine) {
  module.def(name, [mine](const IndexedRows& distinct, Count min_count, size_t max_len,
                          const Settings& settings) {
    CountedItemsets found =
        call(settings, [&](Runner& runner) { return mine(distinct, min_count, max_len, runner); });
    return py::make_tuple(to_array(std::move(found.sets.offsets)),
                          to_array(std::move(found.sets.features)),
                          to_array(std::move(found.counts)));
  });
}

}  // namespace

void register_mining(py::module_& module) {
  define_miner(module, "minimal_rare",
               [](const IndexedRows& t, Count least, size_t longest, Runner& runner) {
                 return minimal_rare(t.tidsets(runner), least, longest, runner);
               });
  define_miner(module, "frequent",
               [](const IndexedRows& t, Count least, size_t longest, Runner& runner) {
                 return frequent_itemsets(t.tidsets(runner), least, longest, false, runner);
               });
  define_miner(module, "maximal_frequent",
               [](const IndexedRows& t, Count least, size_t longest, Runner& runner) {
                 return maximal_frequent(t.distinct, least, longest, runner);
               });
}

}  // namespace armfast::bindings
