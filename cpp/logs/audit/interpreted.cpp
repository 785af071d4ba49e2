// Undoing `ausearch -i`, which writes text without quotes, and numbers as names.
#include <algorithm>
#include <vector>

#include "logs/audit/record.hpp"

namespace armfast::logs {
namespace {

// The flags of open that tell reading from writing. All architectures agree on these.
constexpr std::pair<Text, unsigned> kOpenFlags[] = {
    {"O_WRONLY", 01}, {"O_RDWR", 02}, {"O_CREAT", 0100}, {"O_TRUNC", 01000}, {"O_PATH", 010000000}};

constexpr std::pair<Text, Text> kArchitectures[] = {{"x86_64", "c000003e"},  {"i386", "40000003"},
                                                    {"aarch64", "c00000b7"}, {"ppc64", "80000015"},
                                                    {"ppc64le", "c0000015"}, {"s390x", "80000016"}};

std::string in_base(unsigned number, unsigned base) {
  std::string digits;
  do digits.insert(digits.begin(), "0123456789abcdef"[number % base]);
  while (number /= base);
  return digits;
}

std::string number_for(Text value, unsigned base) {
  if (value == "AT_FDCWD") return "ffffff9c";
  if (contains(value, "CLONE_THREAD")) return "10000";
  // The mode of a file is in octal, with words for its highest bits.
  if (contains(value, "suid") || contains(value, "sgid")) return in_base(06000, base);
  if (const auto mode = value.starts_with('0') ? to_number(value, 8) : std::nullopt) {
    return in_base(static_cast<unsigned>(*mode), base);
  }
  if (!value.starts_with("O_")) return std::string(value);
  unsigned flags = 0;
  for (const auto& [name, bits] : kOpenFlags) flags |= contains(value, name) ? bits : 0;
  return in_base(flags, base);
}

// What ausearch has no name for, it writes as in unknown(1500) or unknown-syscall(452).
Text plain_word(Text name, Text value) {
  if (take(value, "\"")) return take_until(value, '"');
  if (name == "res" && value == "no") return "failed";
  if (take(value, "unknown(") || take(value, "unknown-syscall(")) return take_until(value, ')');
  for (const auto& [known, number] : kArchitectures) {
    if (name == "arch" && value == known) return number;
  }
  return value;
}

// Both "{ saddr_fam=inet laddr=A lport=P }" and the older "inet host:A serv:P".
std::string address_fields(Text body) {
  if (const size_t at = body.find(" path="); at != Text::npos) {
    body.remove_prefix(at + sizeof " path");
    return concat(" path=", to_hex(body.substr(0, body.rfind(" }"))));
  }
  std::string fields;
  while (!body.empty()) {
    Text word = take_until(body, ' ');
    if (take(word, "laddr=") || take(word, "host:")) fields += concat(" laddr=", word);
    if (take(word, "lport=") || take(word, "serv:")) fields += concat(" lport=", word);
    if (word.starts_with('/')) fields += concat(" path=", to_hex(word));
  }
  return fields.empty() ? " saddr=0000" : fields;
}

// Where the value that starts `rest` ends. Text may hold spaces, so only the next name ends it.
size_t value_length(Text rest, Text type, Text name) {
  if (type == "PROCTITLE" || type == "CWD") return rest.size();
  std::string next = " ";
  if (type == "EXECVE" && name != "argc") {
    // A long argument comes as a2_len, and then as a2[0], a2[1] and so on.
    Text number = name.substr(!name.empty());
    const auto position = to_number(take_until(number, '['));
    if (!position) return std::min(rest.size(), rest.find(' '));
    const std::string own = concat(" a", std::to_string(*position));
    const std::string later = concat(" a", std::to_string(*position + 1));
    return std::min({rest.size(), rest.find(later + '='), rest.find(later + "_len="),
                     number.empty() ? Text::npos : rest.find(own + '[')});
  } else if (type == "PATH" && name == "name") {
    next = contains(rest, " inode=") ? " inode=" : " nametype=";
  } else if (name == "exe" || name == "comm" || name == "exit") {
    return std::min(rest.size(), rest.substr(0, rest.find('=')).rfind(' '));
  }
  return std::min(rest.size(), rest.find(next));
}

}  // namespace

std::string uninterpreted(Text type, Text body) {
  if (type == "SOCKADDR") return address_fields(body);
  std::string raw;
  for (body = trim(body); contains(body, "="); body = trim(body)) {
    Text name = take_until(body, '=');
    name.remove_prefix(name.rfind(' ') + 1);
    if (take(body, "'")) continue;
    Text value = body.substr(0, value_length(body, type, name));
    body.remove_prefix(value.size());
    raw += concat(" ", name, "=");
    const bool argument = type == "EXECVE" && name != "argc" && !name.ends_with("_len");
    if (argument || is_one_of(name, "exe name cwd proctitle comm")) {
      raw += value == "(null)" || value == "?" ? "(null)" : value.empty() ? "\"\"" : to_hex(value);
    } else if (name == "exit") {
      raw += contains(value, "EACCES") || contains(value, "Permission denied") ? "-13"
             : contains(value, "EPERM") ? "-1"
                                        : take_until(value, '(');
    } else if (name == "mode") {
      raw += value.starts_with("dir") ? "040000" : "0100000";
    } else if (is_one_of(name, "a0 a1 a2 a3 oflag")) {
      raw += number_for(value, name == "oflag" ? 8 : 16);
    } else {
      if (value.ends_with('\'')) value.remove_suffix(1);
      raw += plain_word(name, value);
    }
  }
  return raw;
}

}  // namespace armfast::logs
