// The list of formats. To add one, write its table of names and add a line to kFormats.
#include <algorithm>
#include <bit>

#include "logs/formats/formats.hpp"

namespace armfast::logs {
namespace {

using F = Field;

// What Sysmon and the Security log call an event's data. Names with spaces are from the English
// message, and Splunk writes those with underscores. Case matters: "ProcessID" is the process that
// wrote the log, except in event 5156.
constexpr Spelling kWindowsData[] = {
    {F::utc_time, "UtcTime"},
    {F::event_type, "EventType"},
    {F::guid, "ProcessGuid,SourceProcessGuid,SourceProcessGUID"},
    {F::actor_pid, "SourceProcessId,Process ID,Process_ID"},
    {F::pid, "ProcessId"},
    {F::new_pid, "NewProcessId,New Process ID,New_Process_ID"},
    {F::filter_pid, "ProcessID"},
    {F::image,
     "Image,SourceImage,NewProcessName,New Process Name,New_Process_Name,Application,"
     "Application Name,Application_Name,ProcessName,Process Name,Process_Name"},
    {F::command_line, "CommandLine,Process Command Line,Process_Command_Line"},
    {F::user, "User,SourceUser,Account"},
    {F::user_name, "SubjectUserName,Account Name,Account_Name"},
    {F::user_domain, "SubjectDomainName,Account Domain,Account_Domain"},
    {F::new_user_name, "TargetUserName,Target Subject.Account Name"},
    {F::new_user_domain, "TargetDomainName,Target Subject.Account Domain"},
    {F::integrity, "IntegrityLevel,MandatoryLabel,Mandatory Label,Mandatory_Label"},
    {F::company, "Company"},
    {F::original_name, "OriginalFileName"},
    {F::parent_guid, "ParentProcessGuid"},
    {F::parent_pid, "ParentProcessId,Creator Process ID,Creator_Process_ID"},
    {F::parent_image, "ParentImage,ParentProcessName,Creator Process Name,Creator_Process_Name"},
    {F::parent_command_line, "ParentCommandLine"},
    {F::parent_user, "ParentUser"},
    {F::target_guid, "TargetProcessGuid,TargetProcessGUID"},
    {F::target_pid, "TargetProcessId"},
    {F::target_image, "TargetImage"},
    {F::target_user, "TargetUser"},
    {F::granted_access, "GrantedAccess"},
    {F::call_trace, "CallTrace"},
    {F::start_function, "StartFunction"},
    {F::initiated, "Initiated,Direction"},
    {F::protocol, "Protocol"},
    {F::source_ip, "SourceIp,SourceAddress,Source Address,Source_Address"},
    {F::source_name, "SourceHostname"},
    {F::source_port, "SourcePort,Source Port,Source_Port"},
    {F::destination_ip, "DestinationIp,DestAddress,Destination Address,Destination_Address"},
    {F::destination_name, "DestinationHostname"},
    {F::destination_port, "DestinationPort,DestPort,Destination Port,Destination_Port"},
    {F::query_name, "QueryName"},
    {F::file, "TargetFilename"},
    {F::library, "ImageLoaded"},
    {F::is_signed, "Signed"},
    {F::signature_status, "SignatureStatus"},
    {F::registry_key, "TargetObject"},
    {F::pipe, "PipeName"},
};

// XML, NXLog, Winlogbeat 6, evtx_dump, Chainsaw, Velociraptor, Sentinel and Splunk's fields.
constexpr Spelling kWindows[] = {
    {F::payload, "_raw"},
    {F::system, "System"},
    {F::data, "EventData,Payload"},
    {F::message, "Message,message"},
    {F::event_id, "EventID,EventID.Value,EventID.#text,EventId,event_id,EventCode,Id"},
    {F::channel, "Channel,LogName,log_name,EventLog,source"},
    {F::provider,
     "Provider.Name,Provider.@Name,Provider.#attributes.Name,Provider_attributes.Name,"
     "SourceName,ProviderName,source_name,EventSourceName,Provider,Source"},
    {F::shipper, "SourceModuleType"},
    {F::host, "Computer,Hostname,MachineName,ComputerName,computer_name,host.name,host"},
    {F::logged_time,
     "TimeCreated.SystemTime,TimeCreated.@SystemTime,TimeCreated.#attributes.SystemTime,"
     "TimeCreated_attributes.SystemTime,TimeCreated,"
     "TimeGenerated,TimeGenerated [UTC],@timestamp,_time"},
    {F::local_time, "EventTime,TimeGenerated [Local Time]"},
};

// Winlogbeat 7 and later. Its modules move fields to their names in the Elastic Common Schema.
constexpr Spelling kElastic[] = {
    {F::message, "message"},
    {F::event_id, "winlog.event_id,event.code"},
    {F::channel, "winlog.channel"},
    {F::provider, "winlog.provider_name,event.provider"},
    {F::host, "winlog.computer_name,host.name"},
    {F::logged_time, "@timestamp"},
    {F::guid, "process.entity_id"},
    {F::actor_pid, "process.pid"},
    {F::image, "process.executable"},
    {F::command_line, "process.command_line"},
    {F::user_name, "user.name"},
    {F::user_domain, "user.domain"},
    {F::new_user_name, "user.target.name,user.effective.name"},
    {F::new_user_domain, "user.target.domain,user.effective.domain"},
    {F::company, "process.pe.company"},
    {F::original_name, "process.pe.original_file_name"},
    {F::parent_guid, "process.parent.entity_id"},
    {F::parent_pid, "process.parent.pid"},
    {F::parent_image, "process.parent.executable"},
    {F::parent_command_line, "process.parent.command_line"},
    {F::initiated, "network.direction"},
    {F::protocol, "network.transport"},
    {F::source_ip, "source.ip"},
    {F::source_name, "source.domain"},
    {F::source_port, "source.port"},
    {F::destination_ip, "destination.ip"},
    {F::destination_name, "destination.domain"},
    {F::destination_port, "destination.port"},
    {F::query_name, "dns.question.name"},
    {F::file, "file.path"},
    {F::pipe, "file.name"},
    {F::is_signed, "file.code_signature.signed"},
    {F::signature_status, "file.code_signature.status"},
    {F::registry_key, "registry.path"},
};

// Get-WinEvent's ProcessId, like that of EvtxECmd, is the process that wrote the log.
constexpr Spelling kPowerShell[] = {
    {F::message, "Message"},       {F::event_id, "Id"},      {F::channel, "LogName"},
    {F::provider, "ProviderName"}, {F::host, "MachineName"}, {F::local_time, "TimeCreated"},
};

constexpr Spelling kEvtxECmd[] = {
    {F::data, "Payload"},      {F::event_id, "EventId"}, {F::channel, "Channel"},
    {F::provider, "Provider"}, {F::host, "Computer"},    {F::logged_time, "TimeCreated"},
};

// Its message is a last cell without a heading, which the framer calls "Message".
constexpr Spelling kEventViewer[] = {
    {F::message, "Message,message"},
    {F::event_id, "Event ID"},
    {F::provider, "Source"},
    {F::local_time, "Date and Time"},
};

constexpr Spelling kWazuh[] = {
    {F::message, "win.system.message"}, {F::event_id, "win.system.eventID"},
    {F::channel, "win.system.channel"}, {F::provider, "win.system.providerName"},
    {F::host, "win.system.computer"},   {F::logged_time, "win.system.systemTime"},
};

// The short names are those of default_details.txt in Hayabusa's rules, old and new.
constexpr Spelling kHayabusa[] = {
    {F::details, "Details"},
    {F::more_details, "ExtraFieldInfo,AllFieldInfo"},
    {F::event_id, "EventID"},
    {F::channel, "Channel"},
    {F::host, "Computer"},
    {F::logged_time, "Timestamp,datetime"},
    {F::guid, "Details.PGUID,Details.SrcPGUID"},
    {F::actor_pid, "Details.PID,Details.SrcPID"},
    {F::image, "Details.Proc,Details.SrcProc,Details.Process"},
    {F::command_line, "Details.Cmdline,Details.CmdLine,Details.Cmd"},
    {F::user, "Details.User,Details.SrcUser"},
    {F::parent_guid, "Details.ParentPGUID"},
    {F::parent_pid, "Details.ParentPID"},
    {F::parent_command_line, "Details.ParentCmdline,Details.ParentCmd"},
    {F::target_guid, "Details.TgtPGUID"},
    {F::target_pid, "Details.TgtPID"},
    {F::target_image, "Details.TgtProc"},
    {F::target_user, "Details.TgtUser"},
    {F::granted_access, "Details.Access"},
    {F::protocol, "Details.Proto"},
    {F::source_ip, "Details.SrcIP"},
    {F::source_name, "Details.SrcHost"},
    {F::source_port, "Details.SrcPort"},
    {F::destination_ip, "Details.TgtIP"},
    {F::destination_name, "Details.TgtHost"},
    {F::destination_port, "Details.TgtPort"},
    {F::query_name, "Details.Query"},
    {F::file, "Details.Path"},
    {F::library, "Details.Image"},
    // "Sig" is the signer in some events.
    {F::signature_status, "ExtraFieldInfo.SignatureStatus,Details.SigStatus,Details.Sig"},
    {F::registry_key, "Details.TgtObj,Details.RegKey,Details.OldName"},
    {F::pipe, "Details.Pipe"},
};

// The Device*Events tables of advanced hunting. The initiating process is read as the parent, and
// becomes the actor of any event but a start.
constexpr Spelling kDefender[] = {
    {F::event_type, "ActionType"},
    {F::host, "DeviceName,DeviceId"},
    {F::logged_time, "Timestamp,Timestamp [UTC],TimeGenerated,TimeGenerated [UTC]"},
    {F::actor_pid, "ProcessId"},
    {F::image, "FolderPath"},
    {F::image_name, "FileName"},
    {F::command_line, "ProcessCommandLine"},
    {F::born, "ProcessCreationTime,ProcessCreationTime [UTC]"},
    {F::user_name, "AccountName"},
    {F::user_domain, "AccountDomain"},
    {F::integrity, "ProcessIntegrityLevel"},
    {F::original_name, "ProcessVersionInfoOriginalFileName"},
    {F::parent_pid, "InitiatingProcessId"},
    {F::parent_image, "InitiatingProcessFolderPath"},
    {F::parent_image_name, "InitiatingProcessFileName"},
    {F::parent_command_line, "InitiatingProcessCommandLine"},
    {F::parent_born, "InitiatingProcessCreationTime,InitiatingProcessCreationTime [UTC]"},
    {F::parent_user, "InitiatingProcessAccountName"},
    {F::parent_user_domain, "InitiatingProcessAccountDomain"},
    {F::source_port, "LocalPort"},
    {F::destination_ip, "RemoteIP"},
    {F::destination_port, "RemotePort"},
    {F::registry_key, "RegistryKey"},
    {F::pipe, "RegistryValueName"},
};

constexpr Spelling kJournal[] = {
    {F::payload, "MESSAGE"},
    {F::host, "_HOSTNAME"},
    {F::serial, "_AUDIT_ID"},
    {F::record_type, "_AUDIT_TYPE"},
    {F::transport, "_TRANSPORT"},
    {F::logged_time, "_SOURCE_REALTIME_TIMESTAMP,__REALTIME_TIMESTAMP"},
};

// Tools that only carry another's event as text: Splunk, Wazuh, Filebeat and Sentinel's Syslog.
constexpr Spelling kCarrier[] = {
    {F::payload, "_raw,full_log,event.original,SyslogMessage,message"},
    {F::host, "host,host.name,agent.name,Computer"},
    {F::logged_time, "_time,@timestamp"},
};

Verdict read_nothing(Reading& reading) {
  ++reading.tally.foreign;
  return Verdict::counted;
}

// What an export puts between its events, or in place of them.
Verdict read_framing(Reading&) { return Verdict::counted; }

constexpr Format kFormats[] = {
    {"Auditbeat", "auditd.sequence", read_auditbeat},
    {"journal", "__REALTIME_TIMESTAMP,_TRANSPORT", read_journal, kJournal},
    {"Wazuh", "win.system.eventID", read_wazuh, kWazuh, "win.eventdata.~"},
    {"Hayabusa", "RuleTitle,RuleFile", read_matched, kHayabusa,
     "ExtraFieldInfo.,AllFieldInfo.,Details."},
    {"Chainsaw", "authors,logsource.product", read_matched, kWindows, ""},
    {"EvtxECmd", "ChunkNumber,MapDescription,PayloadData1", read_windows, kEvtxECmd},
    {"Event Viewer", "Date and Time", read_windows, kEventViewer},
    {"Get-WinEvent", "ContainerLog,LevelDisplayName", read_windows, kPowerShell},
    {"Elastic", "winlog.event_id,event.code", read_windows, kElastic, "winlog.event_data."},
    {"Windows",
     "EventID,EventID.Value,EventID.#text,EventId,event_id,EventCode,ProviderName,ProcessGuid,"
     "EventData,TimeCreated",
     read_windows, kWindows, ""},
    {"Defender", "InitiatingProcessId,ProcessCommandLine", read_defender, kDefender},
    {"carrier", "_raw,full_log,event.original,SyslogMessage,@timestamp,manager.name", read_nothing,
     kCarrier},
    {"go-audit", "sequence", read_go_audit},
    {"LAUREL", "ID", read_laurel},
    {"framing", "lastrow,init_offset,timed_out,index._index,create._index", read_framing},
};

constexpr Text kWrappers =
    "Event,System,EventData,event_data,_source,fields,result,document,data,properties";
constexpr Text kEventLists = "hits.hits,results,Results,value,records,documents,Events.Event";

constexpr std::pair<Text, Field> kMappable[] = {
    {"pid", F::actor_pid},
    {"parent_pid", F::parent_pid},
    {"executable", F::image},
    {"command_line", F::command_line},
    {"time", F::local_time},
    {"host", F::host},
    {"user", F::user},
    {"guid", F::guid},
    {"parent_guid", F::parent_guid},
    {"parent_executable", F::parent_image},
    {"parent_command_line", F::parent_command_line},
    {"action", F::event_type},
    {"address", F::destination_ip},
    {"port", F::destination_port},
    {"file", F::file},
};

}  // namespace

std::span<const std::pair<Text, Field>> mappable_fields() { return kMappable; }

Formats::Formats(std::vector<std::pair<Field, std::string>> mapping) {
  // A user's column may be called "data" or "value" too. Their names then mean nothing else.
  if (mapping.empty()) {
    for (Text rest = kEventLists; !rest.empty();)
      names_.add(take_until(rest, ','), Names::Role::events);
    for (Text rest = kWrappers; !rest.empty();)
      names_.add(take_until(rest, ','), Names::Role::wrapper);
    names_.add("Data", Names::Role::pairs);
    for (const Format& format : kFormats) {
      if (format.name == "Windows") windows_ = formats_.size();
      add(format);
    }
    return;
  }
  std::string signs;
  for (const auto& [field, name] : mapping) {
    mapped_.push_back({field, texts_.keep(name)});
    signs += name + '\n';
    if (field != F::command_line && field != F::parent_command_line) continue;
    for (Text rest = mapped_.back().names; !rest.empty();)
      names_.add(take_until(rest, '\n'), Names::Role::words);
  }
  add({"mapped", texts_.keep(signs), read_mapped, mapped_});
}

void Formats::add(const Format& format) {
  // The user's own names may hold commas.
  const char separator = mapped_.empty() ? ',' : '\n';
  std::vector<Use>& uses = uses_.emplace_back();
  uint16_t rank = 0;
  const auto spell = [&](std::span<const Spelling> table, Text prefix) {
    const bool small = prefix.ends_with('~');
    for (const Spelling& spelling : table) {
      for (Text rest = spelling.names; !rest.empty();) {
        std::string text =
            concat(prefix.substr(0, prefix.size() - small), take_until(rest, separator));
        if (small) text[prefix.size() - 1] = to_lower(text[prefix.size() - 1]);
        const Name name = names_.add(texts_.keep(text));
        uses.resize(names_.size());
        if (uses[name].field == Field::count) uses[name] = {spelling.field, ++rank};
      }
    }
  };
  spell(format.own, {});
  if (format.windows_prefixes) {
    Text rest = format.windows_prefixes;
    do spell(kWindowsData, take_until(rest, ','));
    while (!rest.empty());
  }
  for (Text rest = format.signs; !rest.empty();) {
    const Name name = names_.add(take_until(rest, separator));
    signs_.resize(names_.size());
    signs_[name] |= uint32_t{1} << formats_.size();
  }
  formats_.push_back(format);
}

const Format* Formats::choose(const Record& record) const {
  uint32_t fitting = 0;
  for (const auto& entry : record.entries)
    fitting |= entry.name < signs_.size() ? signs_[entry.name] : 0;
  return fitting ? &formats_[static_cast<size_t>(std::countr_zero(fitting))] : nullptr;
}

Name Formats::find_in_any_case(const Format& format, Text heading) const {
  const std::vector<Use>& uses = uses_[static_cast<size_t>(&format - formats_.data())];
  const auto alike = [](char a, char b) { return to_lower(a) == to_lower(b); };
  Name best = kNoName;
  for (Name name = 0; name < uses.size() && !heading.empty(); ++name) {
    if (uses[name].field == Field::count) continue;
    const Text key = names_.key_at_root(name);
    const bool fits = std::equal(key.begin(), key.end(), heading.begin(), heading.end(), alike);
    if (fits && (best == kNoName || uses[name].rank < uses[best].rank)) best = name;
  }
  return best;
}

void Formats::fill(const Format& format, const Record& record, Layer layer, Reading& reading,
                   Field first) const {
  const std::vector<Use>& uses = uses_[static_cast<size_t>(&format - formats_.data())];
  for (const auto& [name, value] : record.entries) {
    if (name >= uses.size() || uses[name].field == Field::count || uses[name].field < first)
      continue;
    reading.offer(uses[name].field, value, layer, uses[name].rank);
  }
}

}  // namespace armfast::logs
