#!/usr/bin/env bash
# Builds the packages from a copy of the source, and uses each outside any checkout.
# With --release it builds from a clone of the last commit instead, and also tries the single file, which takes twice as long.
source "$(dirname "$0")/common.sh"
require_program
cd "$scratch"
# The analyzers have their own check.
export MSBUILDDISABLENODEREUSE=1 DOTNET_CLI_UI_LANGUAGE=en RunAnalyzers=false
release=${1:-}

quietly() { "$@" >build.log 2>&1 || fail "$*"$'\n'"$(tail -n 30 build.log)"; }

# request ADDRESS [HEADER...]: the answer collects in the file "answer" until the server closes the connection.
request() {
  [[ $1 =~ ^http://127\.0\.0\.1:([0-9]+)(/.*)$ ]] || fail "'$1' is not a loopback address"
  local port=${BASH_REMATCH[1]} path=${BASH_REMATCH[2]} connection
  shift
  rm -f answer
  touch answer
  exec {connection}<>"/dev/tcp/127.0.0.1/$port"
  printf '%s\r\n' "GET $path HTTP/1.1" "Host: 127.0.0.1:$port" "$@" '' >&"$connection"
  cat <&"$connection" >answer 2>/dev/null &
  exec {connection}>&-
}

# The program must hold the page's files, and send a picture to a page that opens.
check_explore() (
  : >address
  "$@" explore closed-hamlet --no-open >address &
  server=$!
  trap 'kill "$server"' EXIT
  wait_until 120 test -s address
  request "$(head -n 1 address)main.js"
  wait_until 120 grep -qF 'import {' answer
  request "$(head -n 1 address)socket" 'Connection: Upgrade' 'Upgrade: websocket' 'Sec-WebSocket-Version: 13' \
    'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=='
  wait_until 120 grep -qaF '"command":"malaria run closed-hamlet"' answer
)

# Precompiled code must give the numbers that the plain build gives.
check_program() {
  rm -rf installed
  "$@" run closed-hamlet --replicates 100 --out installed >/dev/null
  same_results plain installed
  rm -rf installed-figures
  "$@" "${figures[@]}" --out installed-figures >/dev/null
  cmp plain-figures/flow.png installed-figures/flow.png || fail "$* paints another PNG"
  cmp plain-figures/flow.pdf installed-figures/flow.pdf || fail "$* writes another PDF"
  check_explore "$@"
}

figures=(run closed-hamlet --engine ode --figures png,pdf)
"$malaria" "${figures[@]}" --out plain-figures >/dev/null
"$malaria" run closed-hamlet --replicates 100 --out plain >/dev/null
if [ "$release" = --release ]; then
  quietly git clone "file://$root" clone
else
  mkdir clone
  tar -C "$root" -c --exclude-vcs --exclude bin --exclude obj --anchored --exclude ./artifacts --exclude ./reports . | tar -C clone -x
fi
quietly dotnet pack clone/src/MalariaStochastic.Cli
quietly dotnet pack clone/src/MalariaStochastic
if [ "$release" = --release ]; then quietly dotnet publish clone/src/MalariaStochastic.Cli --self-contained -o single-file; fi
mv clone/artifacts/packages packages
sed -n '/^```csharp$/,/^```$/{/^```/!p}' clone/README.md >example.txt
rm -rf clone

quietly dotnet tool install MalariaStochastic.Cli --source packages --tool-path tools
check_program tools/malaria
[ -z "$(find tools -type d -name 'malariastochastic.cli.any')" ] || fail "the tool's precompiled package was not chosen"
ok "the tool installs, runs a built-in scenario, writes PNG and PDF figures, and serves its page"

install_missing unzip unzip
unzip -q packages/MalariaStochastic.Cli.any.*.nupkg -d portable
check_program dotnet portable/tools/*/any/malaria.dll
[ -s portable/licenses/Inter.txt ] || fail "the package lacks the font's licence"
ok "so does the package for all other systems"

if [ "$release" = --release ]; then
  [ "$(ls single-file)" = malaria ] || fail "the single file has company: $(ls single-file)"
  check_program env -i DOTNET_ROOT=/nonexistent single-file/malaria
  ok "the single file needs no .NET"
fi

unzip -l packages/MalariaStochastic.[0-9]*.nupkg | grep 'lib/.*/MalariaStochastic.xml' >/dev/null || fail "the library has no XML documentation"
mkdir example
{ grep -q '^using MalariaStochastic;' example.txt || echo 'using MalariaStochastic;'; cat example.txt; } >example/Program.cs
# A package folder of its own keeps an earlier build of this version from standing in for the new one.
cat >example/example.csproj <<PROJECT
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <RestoreAdditionalProjectSources>$scratch/packages</RestoreAdditionalProjectSources>
    <RestorePackagesPath>$scratch/restored</RestorePackagesPath>
  </PropertyGroup>
  <ItemGroup>
    <PackageReference Include="MalariaStochastic" Version="$(tools/malaria --version | cut -d+ -f1)" />
  </ItemGroup>
</Project>
PROJECT
exits_with 0 "95% interval" dotnet run --project example
ok "the README's example runs against the library's package"
