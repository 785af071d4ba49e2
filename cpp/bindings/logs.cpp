#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/unordered_set.h>
#include <nanobind/stl/vector.h>

#include <mutex>
#include <utility>

#include "bindings/arrays.hpp"
#include "logs/reader.hpp"

namespace armfast::bindings {
namespace {

using namespace logs;

// Calls run without the GIL, so a lock keeps two Python threads apart.
class SharedReader {
 public:
  SharedReader(bool sysmon, unsigned views)
      : reader_(sysmon ? Format::sysmon : Format::auditd, views & kAllViews) {}

  template <class Work>
  auto run(Work work) {
    py::gil_scoped_release release;
    std::lock_guard lock(mutex_);
    return work(reader_);
  }

 private:
  LogReader reader_;
  std::mutex mutex_;
};

py::list texts(const Batch& batch, std::string Details::* member) {
  py::list column;
  for (const Details& row : batch.rows) {
    const std::string& text = row.*member;
    column.append(text.empty() ? py::object(py::none()) : py::cast(text));
  }
  return column;
}

py::object numbers(const Batch& batch, int64_t Details::* member) {
  std::vector<int64_t> column;
  for (const Details& row : batch.rows) column.push_back(row.*member);
  return to_array(std::move(column));
}

py::dict drain(SharedReader& self) {
  Batch batch = self.run([](LogReader& reader) { return reader.table.drain(); });
  py::dict columns;
  columns["ids"] = texts(batch, &Details::id);
  columns["parent_ids"] = texts(batch, &Details::parent);
  columns["host"] = texts(batch, &Details::host);
  columns["user"] = texts(batch, &Details::user);
  columns["executable"] = texts(batch, &Details::executable);
  columns["command_line"] = texts(batch, &Details::command_line);
  columns["pid"] = numbers(batch, &Details::pid);
  columns["first_seen"] = numbers(batch, &Details::first_seen);
  columns["last_seen"] = numbers(batch, &Details::last_seen);
  columns["parents"] = to_array(std::move(batch.parents));
  columns["indptr"] = to_array(std::move(batch.indptr));
  columns["indices"] = to_array(std::move(batch.indices));
  columns["features"] = batch.features;
  columns["views"] = batch.views;
  return columns;
}

}  // namespace

void register_logs(py::module_& module) {
  py::class_<Tally>(module, "LogTally")
      .def_ro("used", &Tally::used)
      .def_ro("without_process", &Tally::without_process)
      .def_ro("foreign", &Tally::foreign)
      .def_ro("recoded", &Tally::recoded)
      .def_ro("damaged", &Tally::damaged)
      .def_ro("first_damaged_line", &Tally::first_damaged_line)
      .def_ro("first_damage", &Tally::first_damage);

  py::class_<SharedReader>(module, "LogReader")
      .def(py::init<bool, unsigned>(), py::arg("sysmon"), py::arg("views"))
      .def("feed",
           [](SharedReader& self, const py::bytes& chunk) {
             self.run([text = to_bytes(chunk)](LogReader& reader) { reader.feed(text); });
           })
      .def("end_file",
           [](SharedReader& self) { self.run([](LogReader& reader) { reader.end_file(); }); })
      .def("flush", [](SharedReader& self,
                       bool all) { self.run([&](LogReader& reader) { reader.audit.flush(all); }); })
      .def("set_default_host",
           [](SharedReader& self, const std::string& host) {
             self.run([&](LogReader& r) { r.audit.default_host = escape_stray_bytes(host); });
           })
      .def("last_stamp",
           [](SharedReader& self) {
             return self.run(
                 [](LogReader& r) { return std::pair(r.audit.last_time, r.audit.last_serial); });
           })
      .def("take_tally",
           [](SharedReader& self) {
             return self.run([](LogReader& reader) { return std::exchange(reader.tally, {}); });
           })
      .def("drain", drain)
      .def("forget",
           [](SharedReader& self, const std::unordered_set<std::string>& ids, Time before) {
             return self.run([&](LogReader& reader) {
               return reader.forget([&](const Process& process) {
                 return process.last_seen < before || ids.contains(process.id);
               });
             });
           })
      .def("shape",
           [](SharedReader& self) {
             return self.run(
                 [](LogReader& r) { return std::pair(r.table.size(), r.table.feature_count()); });
           })
      .def("save",
           [](SharedReader& self) {
             const std::string state = self.run([](LogReader& reader) { return reader.save(); });
             return py::bytes(state.data(), state.size());
           })
      .def_static("load", [](const py::bytes& state) {
        auto self = std::make_unique<SharedReader>(false, 0);
        self->run([text = to_bytes(state)](LogReader& reader) { reader.load(text); });
        return self;
      });
}

}  // namespace armfast::bindings
