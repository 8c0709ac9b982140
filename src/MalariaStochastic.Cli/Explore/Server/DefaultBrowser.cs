using System.ComponentModel;
using System.Diagnostics;

namespace MalariaStochastic.Cli.Explore.Server;

internal static class DefaultBrowser
{
    private static readonly string[] DesktopVariables = ["DISPLAY", "WAYLAND_DISPLAY"];

    /// <summary>Returns null, or why no browser was opened.</summary>
    public static string? Open(Uri address)
    {
        // Without a desktop, a text browser might take over the terminal.
        bool hasDesktop =
            !OperatingSystem.IsLinux()
            || DesktopVariables.Any(name => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name)));
        if (!hasDesktop)
        {
            return $"there is no desktop. From another computer, use: ssh -L {address.Port}:{address.Authority} HOST";
        }

        try
        {
            Process.Start(new ProcessStartInfo(address.AbsoluteUri) { UseShellExecute = true })?.Dispose();
            return null;
        }
        catch (Win32Exception)
        {
            return "the system has none set up";
        }
    }
}
