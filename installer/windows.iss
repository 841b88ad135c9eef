; Inno Setup script; build.py runs it when iscc is on the path. Not tested on Windows.

[Setup]
AppId=org.indexadmin.desktop
AppName=indexadmin
AppVersion={#Version}
DefaultDirName={autopf}\indexadmin
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesInstallIn64BitMode=x64compatible
OutputDir=..\dist
OutputBaseFilename=indexadmin-{#Version}-setup
UninstallDisplayIcon={app}\indexadmin-window.exe

[Files]
Source: "..\dist\indexadmin\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\indexadmin"; Filename: "{app}\indexadmin-window.exe"

[Run]
Filename: "{app}\indexadmin-window.exe"; Description: "Open indexadmin"; Flags: nowait postinstall skipifsilent
