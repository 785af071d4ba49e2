#include "logs/archive.hpp"

#include "errors.hpp"
#include "logs/features/views.hpp"

namespace armfast::logs {

void Archive::require(bool valid) {
  if (!valid) throw InputError("the saved state of the log reader is damaged");
}

// Seven bits a byte, lowest first, of the number plus one, so that -1 is short.
int64_t Archive::bounded(int64_t value, int64_t least, int64_t most) {
  uint64_t bits = static_cast<uint64_t>(value) + 1;
  if (!loading_) {
    for (; bits >= 0x80; bits >>= 7) out_ += static_cast<char>(bits | 0x80);
    out_ += static_cast<char>(bits);
    return value;
  }
  bits = 0;
  for (int shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
    require(!rest_.empty() && shift < 64);
    byte = static_cast<uint8_t>(rest_[0]);
    rest_.remove_prefix(1);
    bits |= static_cast<uint64_t>(byte & 0x7F) << shift;
  }
  value = static_cast<int64_t>(bits - 1);
  require(value >= least && value <= most);
  return value;
}

size_t Archive::count(size_t known) {
  number(known);
  require(!loading_ || known <= rest_.size());
  return known;
}

void Archive::bytes(Text& value) {
  const size_t length = count(value.size());
  if (loading_) {
    value = rest_.substr(0, length);
    rest_.remove_prefix(length);
  } else {
    out_ += value;
  }
}

void Archive::text(Text& value) {
  bytes(value);
  require(is_utf8(value));
}

void Archive::symbol(Symbol& value) {
  auto place = static_cast<uint32_t>(seen_.size());
  if (!loading_) {
    uint32_t& known = numbers_[value];
    place = known = known == NumberMap::kAbsent ? place : known;
  }
  number(place, 0, static_cast<int64_t>(seen_.size()));
  if (place == seen_.size()) {
    Text spelled = loading_ ? Text() : symbols_[value];
    text(spelled);
    seen_.push_back(symbols_.intern(spelled));
  }
  value = seen_[place];
}

void Archive::feature(Symbol& value) {
  symbol(value);
  require(value && static_cast<uint8_t>(symbols_[value][0]) < kViewNames.size());
}

void Archive::bundle(Bundle& value) {
  std::vector<Symbol> features;
  if (!loading_) for_each_feature(symbols_, value, [&](Symbol one) { features.push_back(one); });
  features.resize(count(features.size()));
  for (Symbol& one : features) feature(one);
  value = symbols_.intern(
      {reinterpret_cast<const char*>(features.data()), features.size() * sizeof(Symbol)});
}

void Party::transfer(Archive& archive) {
  for (Symbol* symbol : {&guid, &key, &image, &user, &command_line}) archive.symbol(*symbol);
  archive.id(pid), archive.time(born);
}

void Condition::transfer(Archive& archive) {
  archive.choice(kind, unless_has);
  for (Symbol& symbol : subject) archive.symbol(symbol);
  for (Bundle& bundle : features) archive.bundle(bundle);
}

void Step::transfer(Archive& archive) {
  archive.choice(source, Source::audit), archive.choice(life, Life::boots);
  archive.flags(on_linux, names_host, starts_thread, audit.logs_in, audit.from_kernel, audit.dated);
  archive.symbol(host), archive.symbol(host_key), archive.bundle(features);
  for (Time* one : {&time, &clock, &audit.order}) archive.time(*one);
  for (Party* party : {&actor, &parent, &target}) party->transfer(archive);
  condition.transfer(archive);
  archive.hash(wrote), archive.number(audit.serial);
  for (uint64_t& path : ran) archive.hash(path);
  for (int64_t* id : {&audit.session, &audit.uid, &audit.euid, &audit.child_pid}) archive.id(*id);
}

}  // namespace armfast::logs
