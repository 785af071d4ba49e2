"""What a server does on an ordinary day: cron, monitoring, upgrades, builds and administrators."""

from __future__ import annotations

from typing import NamedTuple

from armfast._synthetic.host import Host, Process

MIRROR, DATABASE, BACKUPS = "198.51.100.7", "192.0.2.20", "192.0.2.31"

_CHECKS = (
    "df -P | awk {print$5}",
    "ps aux | grep nginx | wc -l",
    "ss -tan | grep ESTAB | wc -l",
    "curl -s http://localhost/status",
    "cat /proc/loadavg",
    "ip -o addr",
    "systemctl is-active nginx",
)
_PACKAGES = ("openssl", "libc6", "tzdata", "curl", "nginx", "openssh-server", "libxml2", "sudo")
_TYPED = (
    "ls -la {folder}", "ls {folder}", "tail -n 50 {log}", "less {log}", "grep -i error {log}",
    "df -h", "free -m", "top -bn1", "htop", "ps aux", "uptime", "id", "whoami", "uname -a", "w",
    "ip a", "ss -tlnp", "du -sh {folder}", "find {folder} -mtime +30", "cat /etc/os-release",
    "git pull", "git log --oneline", "journalctl -u {service} -n 100", "dig shop.example",
    "systemctl status {service}", "crontab -l", "man {service}", "date", "vim notes.txt",
    "curl -I https://shop.example", "ping -c 3 192.0.2.20", "tar czf /tmp/logs.tgz {folder}",
)  # fmt: skip
_AS_ROOT = (
    "systemctl restart {service}", "systemctl reload nginx", "nginx -t", "tail -n 200 {log}",
    "vim /etc/nginx/nginx.conf", "apt-get update", "lsof -i :443", "dmesg", "iptables -L -n",
    "chown -R www-data {folder}", "systemctl enable {service}", "cat /etc/passwd",
)  # fmt: skip
_WORDS = {
    "folder": ("/var/log", "/srv/shop", "/etc/nginx", "/var/backups", "/opt", "/var/www/shop"),
    "log": ("/var/log/syslog", "/var/log/nginx/error.log", "/var/log/dpkg.log"),
    "service": ("nginx", "postgresql", "php8.2-fpm", "cron", "ssh"),
}


class Daemons(NamedTuple):
    """What runs all day."""

    cron: Process
    sshd: Process
    agent: Process
    web: Process


def start_daemons(host: Host) -> Daemons:
    return Daemons(
        host.run(host.init, "cron -f"),
        host.run(host.init, "sshd -D"),
        host.run(host.init, "/opt/monitor/bin/agent --daemon", "monitor"),
        host.run(host.init, "/usr/sbin/php-fpm8.2 --nodaemonize", "www-data"),
    )


def log_in(host: Host, daemons: Daemons, user: str) -> Process:
    """A login over SSH, up to its shell."""
    session = host.run(daemons.sshd, "sshd -D -R", login=True)
    host.read(session, "/etc/shadow")
    host.shell(session, "run-parts /etc/update-motd.d")
    shell = host.run(session, "-bash", user)
    for command in "id -u", "locale-check C.UTF-8", "lesspipe", "dircolors -b":
        host.run(shell, command)
    return shell


def monitor(host: Host, daemons: Daemons) -> None:
    check = host.chance.choice(_CHECKS)
    last = host.shell(daemons.agent, check)
    if check.startswith("curl"):
        host.connect(last, "127.0.0.1", 80)


def serve(host: Host, daemons: Daemons) -> None:
    host.connect(daemons.web, DATABASE, 5432)
    picture = f"/var/www/shop/uploads/{host.chance.randrange(10**6)}.jpg"
    host.write(daemons.web, picture)
    host.write(host.run(daemons.web, f"convert {picture} -resize 200 {picture}.small"), picture)


def hourly(host: Host, daemons: Daemons) -> None:
    host.shell(daemons.cron, "run-parts --report /etc/cron.hourly")
    job = host.shell(daemons.cron, "php /var/www/shop/queue.php", "www-data")
    host.connect(job, DATABASE, 5432)


def nightly(host: Host, daemons: Daemons) -> None:
    rotate = host.shell(daemons.cron, "logrotate /etc/logrotate.conf")
    for log in _WORDS["log"]:
        host.write(host.run(rotate, "gzip -9"), f"{log}.2.gz")
        host.delete(rotate, f"{log}.1")
    dump = f"/var/backups/shop-{host.chance.randrange(10**8)}.sql"
    host.write(host.shell(daemons.cron, f"pg_dump shop -f {dump}", "postgres"), dump)
    copy = host.shell(daemons.cron, f"rsync -a /var/backups {BACKUPS}:shop")
    host.connect(host.run(copy, f"ssh {BACKUPS} rsync --server"), BACKUPS, 22)


def upgrade(host: Host, daemons: Daemons) -> None:
    apt = host.run(host.init, "apt-get -y upgrade")
    host.connect(host.run(apt, "/usr/lib/apt/methods/https"), MIRROR, 443)
    for package in host.chance.sample(_PACKAGES, host.chance.randrange(2, 6)):
        archive = f"/var/cache/apt/archives/{package}_{host.chance.randrange(100)}.deb"
        dpkg = host.run(apt, f"dpkg --unpack {archive}")
        host.run(host.run(dpkg, f"dpkg-deb --fsys-tarfile {archive}"), "tar -x -f -")
        host.write(dpkg, f"/usr/lib/{package}/{package}.so")
        host.write(dpkg, f"/lib/systemd/system/{package}.service")
        script = host.run(dpkg, f"sh /var/lib/dpkg/info/{package}.postinst configure")
        for step in "ldconfig", "systemctl daemon-reload", f"deb-systemd-helper enable {package}":
            host.run(script, step)


def build(host: Host, daemons: Daemons) -> None:
    shell = log_in(host, daemons, "dev")
    host.connect(host.run(shell, "git pull"), MIRROR, 443)
    make = host.run(shell, "make -j4 test")
    for _ in range(host.chance.randrange(8, 30)):
        name = "".join(host.chance.choices("aeioulmnrst", k=6))
        temporary = f"/tmp/cc{host.chance.randrange(16**6):06x}.s"
        compiler = host.run(make, f"gcc -O2 -c src/{name}.c -o build/{name}.o")
        host.write(host.run(compiler, f"/usr/lib/gcc/cc1 src/{name}.c -o {temporary}"), temporary)
        host.write(host.run(compiler, f"as -o {name}.o {temporary}"), f"/home/dev/build/{name}.o")
    host.write(host.run(make, "ld -o /home/dev/build/check"), "/home/dev/build/check")
    host.run(make, "/home/dev/build/check --all")


def administer(host: Host, daemons: Daemons) -> None:
    chance, shell = host.chance, log_in(host, daemons, "ops")
    for _ in range(chance.randrange(5, 25)):
        host.now += chance.uniform(2, 40)
        as_root = chance.random() < 0.25
        words = {name: chance.choice(choices) for name, choices in _WORDS.items()}
        command = chance.choice(_AS_ROOT if as_root else _TYPED).format(**words)
        process = (host.sudo if as_root else host.run)(shell, command)
        if command.startswith(("curl", "git pull", "apt-get")):
            host.connect(process, MIRROR, 443)
        if command.startswith("vim /"):
            host.write(process, command.split()[1])


# Each activity, and how often it happens on a day.
ACTIVITIES = {monitor: 700, serve: 300, hourly: 24, nightly: 1, upgrade: 1, build: 3, administer: 5}
