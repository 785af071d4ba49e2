// The part of the describer that makes a step of an event.
#include <algorithm>

#include "logs/features/features.hpp"
#include "logs/features/masks.hpp"

namespace armfast::logs {
namespace {

constexpr int64_t kLastWellKnownPort = 1023;

bool is_absolute(Text path) { return path.starts_with('/') || (path.size() > 2 && path[1] == ':'); }

uint64_t path_hash(Text path) { return is_absolute(path) ? hash_of(mask_profile(path)) | 1 : 0; }

// Whether a file that is written could be run later.
bool may_be_run(Text path, bool on_linux) {
  if (on_linux) {
    return !path.starts_with("/proc/") && !path.starts_with("/sys/") &&
           !path.starts_with("/var/log/") &&
           (!path.starts_with("/dev/") || path.starts_with("/dev/shm/"));
  }
  const size_t dot = path.rfind('.');
  return dot != Text::npos && path.size() - dot <= 4 &&
         is_one_of(fold_case(path.substr(dot + 1)),
                   "exe dll sys scr xll cpl com ps1 bat cmd vbs vbe js jse wsf hta sct py");
}

// Whether an end is the host's own, by its name, or as an address that only a receiver can have.
bool is_own(const End& end, Text host) {
  Text name = end.name, address = end.address;
  if (!name.empty() && fold_case(take_until(name, '.')) == fold_case(take_until(host, '.')))
    return true;
  const uint64_t first = to_number(take_until(address, '.')).value_or(0);
  return first >= 224 || end.address.starts_with("ff0");
}

}  // namespace

Party Describer::party(const Subject& subject) {
  if (!subject.is_named()) return {};
  return {symbol(subject.guid), folded(subject.guid),         symbol(subject.image),
          symbol(subject.user), symbol(subject.command_line), subject.pid,
          subject.born};
}

Step Describer::step(const Event& event, Symbol default_host) {
  Step step;
  step.source = event.source, step.life = event.life, step.on_linux = event.on_linux;
  step.starts_thread = event.starts_thread, step.names_host = !event.host.empty();
  step.time = event.time, step.clock = event.clock, step.audit = event.audit;
  // A GUID tells processes apart without a host.
  if (step.names_host || event.actor.guid.empty()) {
    step.host = step.names_host ? symbol(event.host) : default_host;
    step.host_key = step.names_host ? folded(event.host) : default_host;
  }
  step.actor = party(event.actor), step.parent = party(event.parent);
  if (event.starts_thread) step.target = party(event.target);

  const Text image = event.actor.image;
  const auto describe_deeds = [&] { return describe(image, event.on_linux, deeds_); };
  deeds_.assign(event.deeds.begin(), event.deeds.end());
  if (!event.starts_thread && event.target.pid >= 0) {
    // Whoever starts a process holds all rights to it, and that is no access. The child is told
    // by its pid, as Sysmon may give it the GUID of an earlier owner at that moment.
    const auto is_access = [](const Deed& deed) {
      return deed.act == Act::may_read_process || deed.act == Act::may_write_process;
    };
    std::erase_if(deeds_, [&](const Deed& deed) { return !is_access(deed); });
    step.condition = {
        Condition::unless_child, {symbol(std::to_string(event.target.pid))}, {describe_deeds()}};
    deeds_.assign(event.deeds.begin(), event.deeds.end());
    std::erase_if(deeds_, is_access);
  }
  const auto add_deed = [&](Act act, Text object) {
    if (!object.empty()) deeds_.push_back({act, object});
  };
  if (event.life == Life::starts || event.source == Source::audit) {
    add_deed(Act::runs, image), add_deed(Act::runs_as, event.actor.user);
  }
  if (event.life == Life::starts) {
    add_deed(Act::is_given, event.actor.command_line),
        add_deed(Act::is_started_by, event.parent.image);
  }
  step.features = describe_deeds();

  if (event.traffic == Event::Traffic::outbound && !event.on_linux) {
    step.condition = {Condition::own_address, {folded(event.first.address)}};
  } else if (event.traffic == Event::Traffic::inbound) {
    add_inbound(event, step);
  } else if (event.traffic == Event::Traffic::datagram && event.first.port > kLastWellKnownPort) {
    // What comes from a service's port, or from one whom the process called, is a reply.
    deeds_.assign({{Act::is_reached_from, event.first.address}});
    step.condition = {Condition::unless_has,
                      {feature(View::network, concat("connects to ", event.first.address))},
                      {describe_deeds()}};
  }
  add_paths(event, step);
  return step;
}

// Sysmon has changed its mind on whether the source of an inbound connection is the caller or the
// host, and no field says which. The names of the ends, the host's addresses or the ports do.
void Describer::add_inbound(const Event& event, Step& step) {
  const End ends[] = {event.first, event.second};
  const auto is_client = [](const End& end) { return end.port >= kFirstClientPort; };
  const auto with_own = [&](size_t i, bool with_peer) {
    const End &own = ends[i], &peer = ends[1 - i];
    const std::string port = is_client(own) && !is_client(peer) ? "" : std::to_string(own.port);
    deeds_.clear();
    if (own.port > 0 && own.port <= UINT16_MAX) deeds_.push_back({Act::listens_on_port, port});
    if (with_peer && !peer.address.empty()) deeds_.push_back({Act::is_reached_from, peer.address});
    return describe(event.actor.image, false, deeds_);
  };
  Condition& condition = step.condition;
  condition.kind = Condition::own_end;
  const bool first = is_own(ends[0], event.host), second = is_own(ends[1], event.host);
  if (first != second) {
    condition.features[2] = with_own(second, true);
    return;
  }
  condition.subject = {folded(ends[0].address), folded(ends[1].address)};
  condition.features = {with_own(0, true), with_own(1, true), 0};
  if (is_client(ends[0]) != is_client(ends[1])) {
    condition.features[2] = condition.features[is_client(ends[0])];
  } else if (ends[0].port < 0 || ends[0].address == ends[1].address) {
    condition.features[2] = condition.features[1];
  } else if (ends[0].port == ends[1].port || is_client(ends[0])) {
    condition.features[2] = with_own(1, false);
  }
}

void Describer::add_paths(const Event& event, Step& step) {
  size_t count = 0;
  const auto ran = [&](Text path) {
    if (count < step.ran.size() && is_absolute(path)) step.ran[count++] = path_hash(path);
  };
  if (event.life == Life::starts) ran(event.actor.image);
  for (const auto& [act, object] : event.deeds) {
    if (act == Act::writes && may_be_run(object, event.on_linux)) step.wrote = path_hash(object);
    if (act == Act::runs_script || act == Act::loads_unsigned) ran(object);
  }
  if (event.life != Life::starts || count > 1) return;
  // A script or a library is the first path after the program that runs it.
  Text rest = arguments_of(event.actor.command_line).substr(0, 512);
  while (!rest.empty()) {
    Text word = take(rest, "\"") ? take_until(rest, '"') : take_until(rest, ' ');
    word = word.substr(0, word.find(','));
    if (!is_absolute(word)) continue;
    if (event.on_linux ? is_one_of(program_name(event.actor.image),
                                   "sh bash dash zsh python perl ruby php insmod kmod")
                       : may_be_run(word, false)) {
      ran(word);
    }
    return;
  }
}

}  // namespace armfast::logs
