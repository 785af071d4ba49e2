#include <nanobind/stl/string_view.h>
#include <nanobind/stl/unique_ptr.h>

#include <algorithm>
#include <mutex>
#include <utility>

#include "bindings/arrays.hpp"
#include "bindings/call.hpp"
#include "errors.hpp"
#include "logs/reader.hpp"

namespace armfast::bindings {
namespace {

using namespace logs;

// Calls run without the GIL, so a lock keeps two Python threads apart.
struct SharedReader {
  std::unique_ptr<LogReader> reader;
  size_t symbols_when_tidy = 0;
  std::mutex mutex;

  // Waits without the GIL, which the holder of the lock may need.
  std::unique_lock<std::mutex> lock() {
    const py::gil_scoped_release unlocked;
    return std::unique_lock(mutex);
  }
};

py::str to_str(Text text) { return py::str(text.data(), text.size()); }

template <class Texts>
py::list to_list(const Texts& texts) {
  py::list all;
  for (const Text text : texts) all.append(to_str(text));
  return all;
}

py::dict to_dict(const Tally& tally) {
  py::dict counts;
#define ARMFAST_COPY(name) counts[#name] = tally.name;
  ARMFAST_LOG_COUNTS(ARMFAST_COPY)
#undef ARMFAST_COPY
  counts["first_damaged_line"] = tally.first_damaged_line;
  counts["first_damage"] = tally.first_damage;
  return counts;
}

py::dict drain(SharedReader& self, bool as_stream, const Settings& settings) {
  const auto locked = self.lock();
  LogReader& reader = *self.reader;
  Batch batch = call(settings, [&](Runner& runner) { return reader.drain(runner); });
  const Processes& processes = reader.processes;
  // Equal texts become one object, and the empty one None.
  std::vector<py::object> objects(reader.symbols.size());
  const auto text = [&](Symbol symbol) {
    if (!objects[symbol])
      objects[symbol] = symbol ? py::object(to_str(reader.symbols[symbol])) : py::none();
    return objects[symbol];
  };
  const auto time = [](const Process& process, Time when) {
    return when == kNoTime || !process.dated ? py::object(py::none()) : to_str(iso_time(when));
  };
  py::dict out;
  const auto column = [&](const char* name, const std::function<py::object(const Process&)>& cell) {
    py::list cells;
    for (const Row row : batch.rows) cells.append(cell(processes[row]));
    out[name] = cells;
    if (PyErr_CheckSignals() != 0) throw py::python_error();
  };
  column("ids", [&](const Process& p) { return text(p.id); });
  column("host", [&](const Process& p) { return text(p.host.symbol); });
  column("user", [&](const Process& p) { return text(p.user.symbol); });
  column("pid",
         [&](const Process& p) { return p.pid < 0 ? py::object(py::none()) : py::int_(p.pid); });
  column("first_seen", [&](const Process& p) { return time(p, p.first_seen); });
  column("executable", [&](const Process& p) { return text(p.image.symbol); });
  column("command_line", [&](const Process& p) { return text(p.command_line.symbol); });
  if (as_stream) {
    column("last_seen", [&](const Process& p) { return time(p, p.last_seen); });
    column("parent_id", [&](const Process& p) {
      return text(processes.holds(p.parent) ? processes[p.parent].id : 0);
    });
  }
  std::vector<int64_t> last_seen, kinds;
  for (const Row row : batch.rows)
    last_seen.push_back(processes[row].dated ? processes[row].last_seen : kNoTime);
  py::list features, views, link_ids;
  const py::list view_names = to_list(kViewNames);
  for (const Symbol feature : batch.features) {
    const auto [view, name] = name_of(reader.symbols, feature);
    features.append(to_str(name)), views.append(view_names[static_cast<size_t>(view)]);
  }
  for (const Link& link : batch.links) {
    link_ids.append(text(processes[link.source].id)),
        kinds.push_back(static_cast<int64_t>(link.kind));
  }
  out["features"] = features, out["views"] = views, out["link_ids"] = link_ids;
  out["indices"] = to_array(std::move(batch.indices));
  for (const auto& [name, numbers] : {std::pair("indptr", &batch.indptr),
                                      {"parents", &batch.parents},
                                      {"ends", &last_seen},
                                      {"link_targets", &batch.link_targets},
                                      {"link_sources", &batch.link_sources},
                                      {"link_kinds", &kinds}}) {
    out[name] = to_array(std::move(*numbers));
  }
  return out;
}

void forget(SharedReader& self, const py::list& ids) {
  std::vector<std::string> kept;
  for (const py::handle id : ids) kept.push_back(std::string(py::cast<Text>(id)));
  const auto locked = self.lock();
  self.reader->processes.forget(std::vector<Text>(kept.begin(), kept.end()));
  // Garbage is collected once it outweighs what is in use, but not in small amounts.
  constexpr size_t kLeastGarbage = size_t{1} << 14;
  if (self.reader->symbols.size() < 2 * self.symbols_when_tidy + kLeastGarbage) return;
  const Tally tally = self.reader->tally;
  self.reader = LogReader::load(self.reader->save());
  self.reader->tally = tally;
  self.symbols_when_tidy = self.reader->symbols.size();
}

py::dict state_of(SharedReader& self) {
  const auto locked = self.lock();
  const LogReader& reader = *self.reader;
  py::dict state;
  state["size"] = reader.size(), state["views"] = reader.views();
  state["last_time"] = reader.assembler.last_time,
  state["last_serial"] = reader.assembler.last_serial;
  state["first_time"] = reader.assembler.first_time,
  state["first_serial"] = reader.assembler.first_serial;
  state["skipped"] = reader.frame().skipped, state["is_table"] = !reader.frame().header.empty();
  return state;
}

py::tuple terms_of_features(const py::list& features, const Array<uint32_t>& views) {
  if (features.size() != views.size()) throw InputError("each feature needs one view");
  std::vector<Text> names;
  for (const py::handle feature : features) names.push_back(py::cast<Text>(feature));
  Terms found = terms_of(names, to_span(views));
  // Most terms are their feature's own name, and share its object.
  std::vector<py::handle> same(found.names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    const auto term = static_cast<size_t>(found.of_feature[i]);
    if (term < same.size() && found.names[term] == names[i]) same[term] = features[i];
  }
  py::list terms;
  for (size_t i = 0; i < same.size(); ++i) {
    same[i] ? terms.append(same[i]) : terms.append(to_str(found.names[i]));
  }
  return py::make_tuple(terms, to_array(std::move(found.facets)),
                        to_array(std::move(found.of_feature)));
}

}  // namespace

void register_logs(py::module_& module) {
  module.attr("VIEWS") = py::tuple(to_list(kViewNames));
  module.attr("PAPER_VIEWS") = kPaperViews;
  module.attr("FACETS") = py::tuple(to_list(facet_names()));
  py::list fields;
  for (const auto& [name, field] : mappable_fields()) fields.append(to_str(name));
  module.attr("FIELDS") = py::tuple(fields);
  module.def("traits", [] {
    py::list all;
    for (const Trait& trait : traits()) {
      all.append(py::make_tuple(to_str(trait.words), to_str(trait.technique),
                                trait.gravity == Gravity::grave));
    }
    return all;
  });
  module.def("terms_of", terms_of_features);

  py::class_<SharedReader>(module, "LogReader")
      .def("__init__",
           [](SharedReader* self, unsigned family, Views views, const py::list& columns) {
             Mapping mapping;
             for (size_t i = 0; i < std::min(columns.size(), mappable_fields().size()); ++i) {
               if (!columns[i].is_none())
                 mapping.emplace_back(mappable_fields()[i].second, py::cast<Text>(columns[i]));
             }
             auto reader = std::make_unique<LogReader>(static_cast<Family>(std::min(family, 2u)),
                                                       views & kAllViews, mapping);
             new (self) SharedReader{std::move(reader), 0, {}};
           })
      .def(
          "feed",
          [](SharedReader& self, const py::bytes& chunk, bool ends_file, const Settings& settings) {
            const auto locked = self.lock();
            call(settings, [&, text = to_bytes(chunk)](Runner& runner) {
              self.reader->feed(text, runner);
              if (ends_file) self.reader->end_file(runner);
            });
          })
      .def("flush",
           [](SharedReader& self, bool all, const Settings& settings) {
             const auto locked = self.lock();
             call(settings, [&](Runner& runner) { self.reader->flush(all, runner); });
           })
      .def("set_default_host",
           [](SharedReader& self, const py::bytes& host) {
             const auto locked = self.lock();
             self.reader->set_default_host(to_bytes(host));
           })
      .def("set_day_first",
           [](SharedReader& self, bool day_first) {
             const auto locked = self.lock();
             self.reader->day_first = day_first;
           })
      .def("take_tally",
           [](SharedReader& self) {
             const auto locked = self.lock();
             return to_dict(std::exchange(self.reader->tally, {}));
           })
      .def("state", state_of)
      .def("drain", drain)
      .def("forget", forget)
      .def("save",
           [](SharedReader& self) {
             const auto locked = self.lock();
             const std::string state = self.reader->save();
             return py::bytes(state.data(), state.size());
           })
      .def_static("load", [](const py::bytes& state, int version) {
        auto self = std::make_unique<SharedReader>();
        self->reader = version == 1 ? LogReader::load_version_1(to_bytes(state))
                                    : LogReader::load(to_bytes(state));
        return self;
      });
}

}  // namespace armfast::bindings
