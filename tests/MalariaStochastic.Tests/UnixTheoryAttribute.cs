namespace MalariaStochastic.Tests;

/// <summary>A theory that needs a POSIX shell, and is skipped on Windows.</summary>
public sealed class UnixTheoryAttribute : TheoryAttribute
{
    public UnixTheoryAttribute() => Skip = OperatingSystem.IsWindows() ? "It needs a POSIX shell." : null;
}
