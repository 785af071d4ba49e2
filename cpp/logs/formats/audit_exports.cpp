// Exports of the Linux audit system. Each is written back as the records that it was made from.
#include "logs/audit/names.hpp"
#include "logs/formats/formats.hpp"

namespace armfast::logs {
namespace {

// Writes the records of one event.
class RecordWriter {
 public:
  RecordWriter(Reading& reading, Text host, Time time, Text serial) : reading_(reading) {
    reading.event.host = host;
    if (time == kNoTime || !to_number(serial)) return;
    const std::string millis = std::to_string(1000 + time % kSecond).substr(1);
    stamp_ = concat(" msg=audit(", std::to_string(time / kSecond), ".", millis, ":", serial, "):");
  }

  void start(Text type) {
    out() += concat(out().empty() ? "" : "\n", "type=", plain(type), stamp_);
  }
  void body(Text text) {
    out() += ' ';
    for (const char c : text) out() += c == '\n' ? ' ' : c;
  }
  // Both leave out an empty value.
  void word(Text name, Text value) {
    if (!value.empty()) out() += concat(" ", plain(name), "=", plain(value));
  }
  void text(Text name, Text value) { word(name, to_hex(value)); }
  void arguments(const std::vector<std::string>& all) {
    if (all.empty()) return;
    start("EXECVE");
    word("argc", std::to_string(all.size()));
    for (size_t i = 0; i < all.size(); ++i) {
      out() += concat(" a", std::to_string(i), "=", all[i].empty() ? "\"\"" : to_hex(all[i]));
    }
  }

  Verdict verdict() const {
    return stamp_.empty() || reading_.audit_lines.empty() ? Verdict::unknown : Verdict::audit;
  }

 private:
  // A value must not be able to start another field.
  static std::string plain(Text value) {
    std::string safe(value);
    for (char& c : safe) c = is_space(c) || c == '"' || c == '\'' || c == '=' ? '_' : c;
    return safe;
  }
  std::string& out() { return reading_.audit_lines; }

  Reading& reading_;
  std::string stamp_;
};

// LAUREL writes bytes that are not plain text as %XX.
std::string percent_decoded(Text text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    const auto byte =
        text[i] == '%' && i + 2 < text.size() ? from_hex(text.substr(i + 1, 2)) : std::nullopt;
    bytes += byte ? (*byte)[0] : text[i];
    if (byte) i += 2;
  }
  return bytes;
}

void write_laurel_fields(const JsonNode& record, RecordWriter& writer, Arena& arena) {
  const auto bytes = [&](const JsonNode& node) {
    return percent_decoded(node.value.decoded(arena));
  };
  for (const JsonNode& field : record.members) {
    if (field.key == "ARGV") {
      for (size_t i = 0; i < field.members.size(); ++i) {
        writer.word(concat("a", std::to_string(i)), bytes(field.members[i]));
      }
    } else if (field.key == "SADDR") {
      writer.word("laddr", bytes(field["addr"])), writer.word("lport", bytes(field["port"]));
      writer.text("path", bytes(field["path"]));
    } else if (is_one_of(field.key, "exe name cwd saddr comm")) {
      writer.text(field.key, bytes(field));
    } else if (field.key != "UID" && field.key != "msg") {
      const std::string value = bytes(field);
      writer.word(field.key, value.starts_with("0o") ? concat("0", value.substr(2)) : value);
    }
  }
  // A program's own message follows the kernel's fields, and the user's name comes last.
  if (const JsonNode& message = record["msg"]; !message.members.empty()) {
    write_laurel_fields(message, writer, arena);
  } else if (!message.value.text.empty()) {
    writer.body(concat("msg='", bytes(message), "'"));
  }
  if (!record["syscall"].value.text.empty() && record["exe"].value.text.empty())
    writer.word("exe", "?");
  writer.word("UID", bytes(record["UID"]));
}

}  // namespace

Verdict read_journal(Reading& reading) {
  ++reading.tally.syslog;
  Text message = reading.bytes(Field::payload);
  if (!reading.has(Field::serial) || reading.raw(Field::transport) != "audit") {
    ++reading.tally.foreign;
    return Verdict::counted;
  }
  reading.tally.emptied += message.empty();
  RecordWriter writer(reading, reading.text(Field::host),
                      parse_time(reading.raw(Field::logged_time)), reading.raw(Field::serial));
  const Text named = take_until(message, ' ');
  writer.start(reading.has(Field::record_type) ? reading.raw(Field::record_type) : named);
  writer.body(message);
  return writer.verdict();
}

Verdict read_go_audit(Reading& reading) {
  const JsonNode root = parse_json(reading.json);
  Text stamp = root["timestamp"].value.text;
  RecordWriter writer(reading, {}, parse_time(stamp), root["sequence"].value.text);
  for (const JsonNode& message : root["messages"].members) {
    writer.start(message["type"].value.text);
    writer.body(message["data"].value.decoded(reading.arena));
  }
  return writer.verdict();
}

Verdict read_laurel(Reading& reading) {
  const JsonNode root = parse_json(reading.json);
  Arena& arena = reading.arena;
  const auto strings = [&](const JsonNode& record) {
    std::vector<std::string> all;
    for (const JsonNode& node : record["ARGV"].members) {
      // An object stands for the arguments that LAUREL left out of a long list.
      if (node.members.empty()) all.push_back(percent_decoded(node.value.decoded(arena)));
    }
    for (Text line = record["ARGV_STR"].value.decoded(arena);
         !line.empty() && record["ARGV"].members.empty();) {
      all.push_back(percent_decoded(take_until(line, ' ')));
    }
    return all;
  };
  Text serial = root["ID"].value.text;
  const Time time = parse_time(take_until(serial, ':'));
  RecordWriter writer(reading, root["NODE"].value.decoded(arena), time, serial);
  for (const JsonNode& record : root.members) {
    if (record.members.empty() || is_one_of(record.key, "PARENT_INFO CONTAINER_INFO")) continue;
    if (record.key == "EXECVE") {
      writer.arguments(strings(record));
    } else if (record.key == "PROCTITLE") {
      std::string title;
      for (const std::string& argument : strings(record))
        title += concat(title.empty() ? Text() : Text("\0", 1), argument);
      writer.start(record.key), writer.text("proctitle", title);
    } else if (record.members[0].key.empty()) {
      for (const JsonNode& one : record.members)
        writer.start(record.key), write_laurel_fields(one, writer, arena);
    } else {
      writer.start(record.key), write_laurel_fields(record, writer, arena);
    }
  }
  return writer.verdict();
}

Verdict read_auditbeat(Reading& reading) {
  const JsonNode whole = parse_json(reading.json);
  const JsonNode& root = whole["_source"].members.empty() ? whole : whole["_source"];
  // The first of the paths that has a value. Versions 6 and 7 have other names for a few fields.
  const auto get = [&](Text paths, const JsonNode* from = nullptr) {
    Text value;
    while (value.empty() && !paths.empty()) {
      const JsonNode& node = (from ? *from : root)[take_until(paths, ' ')];
      value = node.value.decoded(reading.arena);
    }
    return value;
  };
  RecordWriter writer(reading, get("host.name host.hostname beat.hostname"),
                      parse_time(get("@timestamp")), get("auditd.sequence"));
  std::string type(get("auditd.message_type"));
  if (type.empty() && get("auditd.data.syscall").empty()) type = get("event.type");
  for (char& c : type) c = is_letter(c) ? static_cast<char>(c & ~32) : c;
  const bool failed = get("auditd.result") == "fail", call = !get("auditd.data.syscall").empty();
  const auto subject = [&] {
    writer.word("ppid", get("process.parent.pid process.ppid")),
        writer.word("pid", get("process.pid"));
    writer.word("uid", get("user.id user.uid")),
        writer.word("euid", get("user.effective.id user.euid"));
    writer.word("ses", get("auditd.session"));
    const Text program = get("process.executable process.exe");
    program.empty() ? writer.word("exe", "?") : writer.text("exe", program);
    writer.word("UID", get("user.name user.name_map.uid"));
  };
  if (!type.empty() && type != "SYSCALL") {
    writer.start(type);
    writer.word("res", failed ? "failed" : "success");
    if (!call) writer.word("addr", get("source.ip"));
    subject();
  }
  if (!call) return writer.verdict();

  writer.start("SYSCALL");
  for (const Text name : {"syscall", "exit", "a0", "a1", "a2", "a3"})
    writer.word(name, get(name, &root["auditd.data"]));
  writer.word("success", failed ? "no" : "yes");
  subject();
  std::vector<std::string> arguments;
  for (const JsonNode& node : root["process.args"].members)
    arguments.emplace_back(node.value.decoded(reading.arena));
  if (get("auditd.data.syscall").starts_with("execve")) writer.arguments(arguments);
  writer.start("CWD"), writer.text("cwd", get("process.working_directory process.cwd"));
  for (const JsonNode& path : root["auditd.paths"].members) {
    writer.start("PATH");
    writer.text("name", get("name", &path));
    for (const Text name : {"item", "inode", "dev", "mode"}) writer.word(name, get(name, &path));
    writer.word("nametype", get("nametype objtype", &path));
  }
  if (const JsonNode& socket = root["auditd.data.socket"]; !get("addr path", &socket).empty()) {
    writer.start("SOCKADDR");
    writer.word("laddr", get("addr", &socket)), writer.word("lport", get("port", &socket));
    writer.text("path", get("path", &socket));
  }
  writer.start("PROCTITLE"), writer.text("proctitle", get("process.title"));
  return writer.verdict();
}

}  // namespace armfast::logs
