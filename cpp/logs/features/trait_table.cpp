// The traits, and the signs of each. traits.hpp explains how a sign is written.
//
// A trait is an act, whoever does it. So the table names only parts of the operating systems and
// common servers and office programs: never an attack tool, a hash or an address. Programs are
// named as program_name spells them, so rundll32.exe is "rundll".
#include "logs/features/traits.hpp"

namespace armfast::logs {
namespace {

// clang-format off
constexpr Group kGroups[] = {
    {"shell", "cmd powershell pwsh sh bash dash zsh ksh ash csh tcsh fish busybox"},
    {"powershell", "powershell pwsh powershell_ise"},
    {"interpreter", "wscript cscript mshta python perl ruby php node lua"},
    // Signed parts of Windows that run whatever code they are pointed at.
    {"proxy", "rundll regsvr mshta msbuild installutil regasm regsvcs cmstp odbcconf mavinject hh"},
    // Debian's redis-server is a link to redis-check-rdb, and an audit log names the link's target.
    {"server", "w3wp sqlservr umworkerprocess httpd apache nginx php-fpm php-cgi lighttpd tomcat "
               "java uwsgi gunicorn caddy mysqld mariadbd postgres mongod memcached valkey-server "
               "redis-server redis-check-rdb named vsftpd proftpd exim slapd"},
    {"loader", "ld-linux-x86-64.so ld-linux-aarch64.so ld-linux.so"},
    {"viewer", "winword excel powerpnt outlook onenote msaccess mspub visio eqnedt acrord acrobat "
               "wordpad hh soffice.bin"},
    {"remote", "wmiprvse wsmprovhost winrshost scrcons"},
    {"elevator", "fodhelper computerdefaults eventvwr sdclt slui wsreset changepk cmstp"},
    // Their job is to change user.
    {"login", "sudo su pkexec doas runuser login sshd sshd-session ksu newgrp sg userhelper passwd "
              "dbus-daemon-launch-helper polkit-agent-helper- sudo-rs"},
    // These turn into the program that they were asked to run. Others, such as su, fork first.
    {"handover", "sudo sudo-rs pkexec doas ksu userhelper busybox dbus-daemon-launch-helper"},
    {"packager", "dpkg dpkg-deb apt apt-get rpm dnf yum zypper pacman apk snapd unattended-upgr "
                 "tiworker trustedinstaller msiexec poqexec"},
    {"accounts", "useradd userdel usermod groupadd groupdel groupmod passwd chpasswd gpasswd chage "
                 "chfn chsh vipw visudo unix_chkpwd cron crond systemd accounts-daemon sshd-auth "
                 "systemd-userwork systemd-sysusers systemd-executor gdm-session-worker"},
    // Windows opens every new process through these, and its antivirus reads them all.
    {"broker", {}, "^c:\\windows\\system32\\csrss.exe$,^c:\\windows\\system32\\lsass.exe$,"
                   "^c:\\windows\\system32\\services.exe$,^c:\\windows\\system32\\svchost.exe$,"
                   "^c:\\windows\\system32\\wininit.exe$,^c:\\windows\\system32\\winlogon.exe$,"
                   "^c:\\windows\\system32\\smss.exe$,^c:\\windows\\system32\\conhost.exe$,"
                   "^c:\\windows\\system32\\wbem\\wmiprvse.exe$,^c:\\windows\\sysmon*.exe$,"
                   "^c:\\program*\\windows defender,^system$"},
    {"temporary", {}, "^/tmp/,^/var/tmp/,^/dev/shm/,^/run/shm/,^/dev/mqueue/,^/run/lock/"},
    {"writable", {}, "@temporary,^/home/,^/root/,^/var/www/,^/run/user/,:\\users\\,:\\programdata\\,"
                     ":\\windows\\temp\\,:\\windows\\tasks\\,:\\temp\\,:\\tmp\\,:\\perflogs\\,"
                     ":\\$recycle.bin\\,\\spool\\drivers\\color\\,^\\\\,^\\device\\mup\\,"
                     "!:\\programdata\\microsoft\\windows defender"},
    {"program", {}, ".exe$,.dll$,.sys$,.scr$,.xll$,.cpl$,.ps1$,.bat$,.cmd$,.vbs$,.vbe$,.js$,.jse$,"
                    ".wsf$,.hta$,.sct$"},
    // A command may name a private key beside its public one.
    {"private", {}, "/.ssh/id_,!.pub"},
    {"secret", {}, "/etc/shadow,/etc/gshadow,/etc/security/opasswd,/.aws/credentials,"
                   "@private,/.ssh/id_*rsa ,/.ssh/id_*dsa ,/.ssh/id_ed25519 ,"
                   "/.kube/config,/.git-credentials,/.netrc,/.pgpass,/proc/*/mem ,/proc/*/mem$,"
                   "ntds.dit,\\config\\sam,\\login data"},
    {"record", {}, "/var/log/wtmp$,/var/log/btmp$,/var/log/lastlog$,/var/log/auth.log$,/var/log/secure$,"
                   "/var/log/syslog$,/var/log/messages$,/var/log/audit/audit.log$"},
    {"cron", {}, "/etc/cron,/var/spool/cron,/var/spool/at,/etc/anacrontab"},
    {"unit", {}, "/etc/systemd/system/,/lib/systemd/system/,/.config/systemd/,/etc/init.d/,/etc/rc.local"},
    {"profile", {}, "/.bashrc,/.bash_profile,/.profile,/.zshrc,/etc/profile,/etc/bash.bashrc,"
                    "/etc/update-motd.d/,/.config/autostart/"},
    {"rights", {}, "/etc/passwd,/etc/shadow,/etc/sudoers,/etc/doas.conf,/etc/pam.d/"},
    {"autostart", {}, "\\currentversion\\run,\\policies\\explorer\\run,\\winlogon\\shell,"
                      "\\winlogon\\userinit,\\winlogon*userinit ,\\image file execution options\\*debugger,"
                      "\\silentprocessexit\\,appinit_dlls,appcertdlls,\\session manager*bootexecute,"
                      "userinitmprlogonscript,\\lsa*security packages,\\lsa*authentication packages,"
                      "\\start menu\\programs\\startup\\,!\\runtime,!\\runnotification,!desktop.ini"},
    {"defence", {}, "\\windows defender*disable,\\windows defender\\exclusions,uselogoncredential,"
                    "enablelua,consentpromptbehavioradmin,\\services\\eventlog*start,\\control\\minint,"
                    "processcreationincludecmdline,\\scriptblocklogging,\\amsi\\providers,etwenabled,"
                    "\\firewallpolicy*enablefirewall,runasppl,disablerestrictedadmin,"
                    "localaccounttokenfilterpolicy,fdenytsconnections,\\rdp-tcp*userauthentication"},
    // What the programs that raise themselves without asking look up under the user's own keys.
    {"hijack", {}, "classes\\ms-settings\\,classes\\mscfile\\,classes\\exefile\\shell,classes\\folder\\shell,"
                   "classes\\launcher.systemsettings\\,\\environment\\windir"},
    {"guard", {}, " windefend , sense , eventlog , sysmon, mpssvc , auditd, rsyslog, apparmor, firewalld"},
    // A command that changes a file, where the log does not record the change itself.
    {"editor", "tee sed cp mv install ln dd vi vim vim.basic vim.tiny nano"},
};

using enum Act;
using enum Gravity;

}  // namespace

std::span<const Group> groups() { return kGroups; }

const std::vector<Trait>& traits() {
  static const std::vector<Trait> kTraits = {
    // What runs, and from where.
    {"runs from a folder that users can write to", "T1204.002", mild,
     {{runs, "", "@writable"}}},
    {"runs from a temporary folder", "T1036", mild,
     {{runs, "", "@temporary,\\temp\\,\\users\\public\\,\\downloads\\,\\$recycle.bin\\,\\windows\\tasks\\"},
      {runs_script, "", "@temporary"},
      {is_given, "@shell @interpreter @loader", "^ /tmp/,^ /var/tmp/,^ /dev/shm/"}}},
    {"runs from memory or from a deleted file", "T1620", grave,
     {{runs, "", "^/memfd:,^/proc/*/fd/,!runc"}, {runs, "@writable", " (deleted)$"}}},
    {"runs from a hidden file or stream", "T1564.001", mild,
     {{runs, "@temporary", "/."}, {runs_script, "", "/.,+@temporary"}, {runs, "", ":\\*:"},
      {runs, "", "^/opt/.,^/etc/.,^/usr/.,^/var/.,^/usr/bin/.,^/usr/sbin/.,^/usr/lib/."},
      {is_given, "@shell @interpreter @loader", "^ /tmp/.,^ /var/tmp/.,^ /dev/shm/."}}},
    {"has the name of a system program or of a document", "T1036.005", grave,
     {{runs, "svchost lsass csrss services winlogon smss spoolsv taskhostw dllhost explorer rundll",
       ":\\,!:\\windows\\system32\\,!:\\windows\\syswow64\\,!:\\windows\\winsxs\\,!:\\windows\\explorer.exe"},
      {runs, "sshd systemd cron kworker kthreadd rsyslogd dbus-daemon", "@writable"},
      {runs, "", ".pdf.exe$,.doc.exe$,.docx.exe$,.xls.exe$,.xlsx.exe$,.jpg.exe$,.jpeg.exe$,.png.exe$,.txt.exe$"}}},
    {"is renamed", "T1036.003", mild, {{is_renamed, ""}}},
    {"names no maker", "T1036", mild, {{names_no_maker, ""}}},
    {"runs code through a signed part of Windows", "T1218", grave,
     {{is_given, "@proxy", "script:,://, /i:, -i:,.hta ,.sct ,\\temp\\,\\users\\,\\programdata\\,\\windows\\tasks\\, \\\\"},
      {is_given, "wmic", "/format:*.xsl,/format:*://"}, {is_given, "msiexec", "://"}}},

    // Who starts it.
    {"is a shell that a service started", "T1505.003", grave,
     {{is_started_by, "@shell", "@server"}}},
    {"is a shell under a web server's account", "T1505.003", mild,
     {{runs_as, "@shell", "^www-data$,^apache$,^nginx$,^tomcat$,^redis$,^33$,^48$,^iis apppool\\"}}},
    {"is a shell or script that a document started", "T1204.002", grave,
     {{is_started_by, "@shell @interpreter @proxy", "@viewer"}}},
    {"is started by a script host or a proxy", "T1059", mild,
     {{is_started_by, "@shell", "@proxy,wscript.exe$,cscript.exe$"}}},
    {"is started through remote management", "T1021", mild,
     {{is_started_by, "!conhost !werfault !csc", "@remote"}, {runs, "wsmprovhost winrshost scrcons"}}},
    {"is a shell or script run as a service", "T1569.002", grave,
     {{is_started_by, "@shell @interpreter @proxy", "\\services.exe$"}}},
    {"gains privilege", "T1068", grave, {{gains_privilege, "!@login", "!@login"},
      {takes_over_root, "@shell @interpreter @writable", "!@handover"},
      {does, "@shell @interpreter @writable", "acts as root for another user"},
      {is_given, "pkexec", "^ $"}}},
    {"slips past User Account Control", "T1548.002", grave,
     {{is_started_by, "@shell @interpreter @proxy @writable", "@elevator"},
      {sets_key, "@shell @interpreter @proxy @writable reg", "@hijack"},
      {is_given, "reg @powershell", "@hijack"}}},

    // What its command line says.
    {"has a long encoded argument", "T1027.010", mild,
     {{is_given, "@shell @interpreter @proxy", "@encoded"}, {is_given, "@powershell", " -enc , -encodedcommand , -ec "}}},
    {"hides its window or skips the script policy", "T1564.003", mild,
     {{is_given, "@shell", " -w* hidden , -w 1 , -e* bypass "}}},
    {"runs text as code", "T1059", mild,
     {{is_given, "@shell", "iex ,iex(,invoke-expression,| sh ,|sh ,| bash ,|bash ,| sudo bash ,| python"},
      {is_given, "@interpreter", "exec(,eval("}}},
    {"decodes hidden content", "T1140", mild,
     {{is_given, "@shell @interpreter", "frombase64string,base64 -d,base64 --decode,b64decode"},
      {is_given, "base certutil xxd", " -d , --decode ,decode , -r "}}},
    {"fetches something by its URL", "T1105", mild,
     {{is_given, "@shell @interpreter @proxy curl wget certutil bitsadmin tftp", "http://,https://,ftp://,!://localhost,!://127."}}},
    {"gives a shell to the network", "T1059.004", grave,
     {{is_given, "", "/dev/tcp/,/dev/udp/, -e /bin/sh , -e /bin/bash , -e sh , -e bash , -c /bin/sh , -c /bin/bash -i,exec:*sh"},
      {is_given, "@shell @interpreter", "socket*dup2,socket*/bin/sh,fsockopen,net.sockets.tcpclient,mkfifo*sh -i,pty.spawn"},
      {connects_to, "sh dash bash zsh cmd"}}},
    {"asks who and where it is", "T1033", mild,
     {{runs, "whoami systeminfo nltest quser qwinsta klist dsquery setspn tasklist netstat arp lastlog"},
      {is_given, "net", " user , users , group , localgroup , view , share , accounts , session "},
      {is_given, "id", "^ $"}, {is_given, "uname", " -a "}, {is_given, "sudo", "^ -l ,^ -n -l "},
      {is_given, "cat getent", " /etc/passwd , passwd $, /etc/sudoers"}, {is_given, "ipconfig", "/all"}}},
    {"searches for secrets or for ways to gain privilege", "T1083", mild,
     {{is_given, "find", " -perm *4000, -perm *2000, -perm *u=s, -writable,id_rsa"}, {is_given, "getcap", " -r "},
      {is_given, "grep findstr", " -*r* password,/s*password,private key"}}},
    {"acts on another host", "T1021", mild,
     {{is_given, "sc reg net schtasks at wmic winrs @powershell", " \\\\,/node:, -r:, -computername ,\\admin$ ,\\c$ "},
      {is_given, "schtasks", " /s "},
      {connects_to_port, "@shell @interpreter @proxy @writable", "^135$,^445$,^5985$,^5986$"},
      {writes, "", "^\\\\*\\admin$\\,^\\\\*\\c$\\"}}},
    {"packs files for taking away", "T1560", mild,
     {{is_given, "tar zip rar 7z", " /tmp/* /etc, /tmp/* /home, /tmp/* /root,/dev/shm/, -hp"},
      {is_given, "@powershell", "compress-archive"}, {is_given, "curl", " -t /, --upload-file , -f *=@, -d @, --data-binary @"}}},

    // What it does to other processes.
    {"reads the memory of lsass", "T1003.001", grave,
     {{may_read_process, "!@broker", "\\lsass.exe$"}, {is_given, "!@broker", " lsass,comsvcs*minidump"},
      {writes, "", "\\lsass*.dmp$"}}},
    {"starts a thread in another process", "T1055", grave, {{injects, "!@broker"}}},
    {"may write to a process that it did not start", "T1055", mild, {{may_write_process, "!@broker"}}},
    {"calls from memory that no file backs", "T1620", mild, {{calls_unbacked, ""}}},
    {"has its image tampered with", "T1055.012", mild, {{is_tampered_with, ""}}},
    {"traces another process", "T1055.008", mild, {{calls, "", "^ptrace$,^process_vm_writev$"}}},
    {"loads code from a folder that users can write to", "T1574", mild,
     {{loads, "", "@writable,!.exe$"}}},
    {"loads unsigned code", "T1574", mild, {{loads_unsigned, "", "!.ni.dll$,!.ni.exe$,!\\windowsapps\\"}}},
    {"runs PowerShell inside another program", "T1059.001", mild,
     {{loads, "!@powershell !mscorsvw !ngen", "\\system.management.automation."},
      {creates_pipe, "!@powershell", "^\\pshost."}}},
    {"is a shell or script that uses the network", "T1071", mild,
     {{connects_to, "@powershell @proxy wscript cscript certutil", "!^127.,!^::1$,!^0:0:0:0:0:0:0:1$"}}},
    {"calls out from a folder that users can write to", "T1071", mild,
     {{connects_to, "@writable", "!^127.,!^::1$,!^0:0:0:0:0:0:0:1$"}}},

    // What it reads and changes.
    {"reads stored credentials", "T1003", grave,
     {{reads, "!@login !@accounts !@packager !ssh !ssh-add !ssh-keygen !kubectl", "@secret"},
      {is_given, "cat cp tar zip grep head tail less more strings base dd scp xxd curl esentutl cmd @powershell", "@secret"},
      {is_given, "reg", " save *\\sam , save *\\security , save *\\system "}, {is_given, "ntdsutil", "ifm"},
      {is_given, "cmdkey vaultcmd", "/list"}, {is_given, "getent", "^ shadow ,^ gshadow "}}},
    {"writes a program or makes a file runnable", "T1105", mild,
     {{writes, "!@packager !@broker !mscorsvw", "@program,!__psscriptpolicytest"},
      {is_given, "chmod", "+x /tmp/,+x /var/tmp/,+x /dev/shm/, 7* /tmp/, 7* /var/tmp/, 7* /dev/shm/"}}},
    {"writes a page that a web server runs", "T1505.003", grave,
     {{writes, "@server", ".aspx$,.ashx$,.asp$,.jsp$,.php$,!/cache/"}}},
    {"sets something to start at logon or boot", "T1547.001", grave,
     {{sets_key, "!@packager", "@autostart"}, {writes, "!@packager", "\\start menu\\programs\\startup\\,!desktop.ini"},
      {is_given, "reg", " add ,+@autostart"}, {is_given, "@powershell", "-itemproperty ,+@autostart"},
      {is_given, "@powershell wmic", "__eventfilter,eventconsumer"}}},
    {"changes a shell's start-up file", "T1546.004", mild,
     {{writes, "!@packager !@accounts", "@profile"}, {is_given, "@editor", "@profile"}, {is_given, "@shell", ">> ,+@profile"}}},
    {"creates or changes a service", "T1543", mild,
     {{is_given, "sc", " create , config , failure , sdset "}, {is_given, "@powershell", "new-service"},
      {sets_key, "!@broker !@packager", "\\services\\*\\imagepath,\\services\\*\\servicedll"},
      {writes, "!@packager !systemd", "@unit"}, {is_given, "@editor", "@unit"}, {is_given, "@shell", "> ,+@unit"},
      {is_given, "systemctl", " enable "}}},
    {"schedules a task", "T1053", mild,
     {{is_given, "schtasks", "/create,/change"}, {is_given, "@powershell", "register-scheduledtask"},
      {is_given, "crontab", "! -l "}, {runs, "at"}, {writes, "!@packager !cron !crond !anacron", "@cron"},
      {is_given, "@editor", "@cron"}, {is_given, "@shell", ">*/etc/cron,>*/var/spool/cron"}}},
    {"changes SSH keys", "T1098.004", grave,
     {{writes, "", "/authorized_keys"}, {is_given, "@editor", "/authorized_keys"}, {is_given, "@shell", ">*/authorized_keys"}}},
    {"creates an account or gives it rights", "T1136", grave,
     {{is_given, "net", " user */add, localgroup */add, group */add, user */active:yes"},
      {is_given, "@powershell", "new-localuser,add-localgroupmember,new-aduser,add-adgroupmember"},
      {is_given, "useradd", "! -r ,! --system ,!nologin,!/bin/false"},
      {is_given, "usermod gpasswd", " sudo , wheel , root , -u 0 "},
      {writes, "!@accounts !@packager", "@rights"}, {is_given, "tee sed", "@rights"},
      {is_given, "@shell", ">> /etc/passwd,>> /etc/sudoers,> /etc/sudoers.d/,>> /etc/shadow"}}},
    {"lets a file run with its owner's rights", "T1548.001", grave,
     {{makes_setuid, "!@packager"}, {is_given, "chmod", " u+s , +s , u+xs , 4755 , 4777 , 6755 ,^ 47,^ 45,^ 41,^ 67,^ 047,^ 067"},
      {is_given, "setcap", "cap_setuid,cap_sys_admin,cap_dac_"}}},
    {"preloads a library into other programs", "T1574.006", grave,
     {{writes, "", "^/etc/ld.so.preload"}, {is_given, "@editor @shell env", "/etc/ld.so.preload,ld_preload="}}},
    {"loads a kernel module or a driver", "T1547.006", mild,
     {{calls, "!kmod !modprobe !systemd-udevd !udevadm !systemd-modules-load", "init_module$"},
      {is_given, "insmod"}, {is_given, "sc", "type= kernel"}}},
    {"changes the registry from the command line", "T1112", mild,
     {{is_given, "reg", " add , delete , import "}, {is_given, "@powershell", "set-itemproperty,new-itemproperty"}}},
    {"weakens a defence", "T1562", grave,
     {{sets_key, "!@broker !@packager", "@defence"}, {is_given, "reg", " add , delete ,+@defence"},
      {is_given, "@powershell", "-itemproperty ,+@defence"},
      {is_given, "@powershell", "-mppreference*-disable,-mppreference*-exclusion,amsiinitfailed"},
      {is_given, "netsh", "firewall* off ,firewall* disable"}, {is_given, "fltmc", " unload "},
      {is_given, "auditpol", "/clear,/remove,:disable"}, {is_given, "wevtutil", " sl , set-log "},
      {is_given, "sc net systemctl service", " stop , disable , mask , delete , disabled ,+@guard"},
      {is_given, "auditctl", "^ -d $, -e 0 , -e0 "}, {is_given, "setenforce", " 0 , permissive "},
      {is_given, "iptables", "^ -f $,^ --flush $"}, {is_given, "ufw", " disable "}}},
    {"erases logs or history", "T1070", grave,
     {{is_given, "wevtutil", " cl , clear-log "}, {is_given, "fsutil", "deletejournal"},
      {is_given, "@shell", "clear-eventlog,history -c,unset histfile,histfile=/dev/null"},
      {is_given, "rm shred truncate", "_history , /var/log/wtmp , /var/log/audit, /var/log/auth.log , /var/log/secure "},
      {deletes, "", "/.bash_history$"}, {deletes, "rm shred unlink @shell @interpreter @writable", "@record"},
      {writes, "truncate shred dd cp sed @shell @writable", "@record,!/syslog$,!/messages$"}}},
    {"sets a file's times", "T1070.006", mild,
     {{changes_creation_time, "!@packager !@broker", "@program"}, {is_given, "touch", " -t , -r , -d "}}},
    {"destroys backups or disks", "T1490", grave,
     {{is_given, "vssadmin wbadmin wmic", " delete shadows, delete catalog,shadowcopy*delete, resize shadowstorage"},
      {is_given, "bcdedit", "recoveryenabled no,ignoreallfailures"}, {is_given, "dd", "of=/dev/sd,of=/dev/nvme,of=/dev/vd"}}},
  };
  return kTraits;
}
// clang-format on

}  // namespace armfast::logs
