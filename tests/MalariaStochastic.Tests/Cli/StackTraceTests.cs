using System.Globalization;
using MalariaStochastic.Cli;

namespace MalariaStochastic.Tests.Cli;

public class StackTraceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_fault_in_the_program_shows_its_stack_trace_only_on_request(bool isRequested)
    {
        using var output = new FaultyWriter();
        using var error = new StringWriter(CultureInfo.InvariantCulture);

        int code = Shell.Run(["list"], new(output, error) { ShowsStackTraces = isRequested });

        string printed = error.ToString();
        Assert.Equal(ExitCode.Failed, code);
        Assert.Contains("a fault in the program itself (InvalidOperationException", printed, StringComparison.Ordinal);
        Assert.Contains("MALARIA_STACK_TRACE=1", printed, StringComparison.Ordinal);
        Assert.Equal(isRequested, printed.Contains("at MalariaStochastic.Cli.", StringComparison.Ordinal));
    }

    private sealed class FaultyWriter() : StringWriter(CultureInfo.InvariantCulture)
    {
        public override void WriteLine(string? value) => throw new InvalidOperationException("Planted by the test.");
    }
}
