using System.CommandLine;
using System.Reflection;
using MalariaStochastic.Cli.Commands;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;

namespace MalariaStochastic.Cli;

/// <summary>
/// Reads a command line, runs its command, and turns whatever goes wrong into a message and an exit code.
/// </summary>
internal static class Shell
{
    /// <summary>The environment variable that adds the stack trace to an error.</summary>
    public const string StackTraceVariable = "MALARIA_STACK_TRACE";

    public static string Version => typeof(Shell).Assembly.GetName().Version!.ToString(3);

    public static int Run(IReadOnlyList<string> arguments, Terminal terminal)
    {
        try
        {
            ParseResult parsed = Parse(arguments.Count == 0 ? ["--help"] : arguments, terminal);
            UsageErrors.Refuse(parsed);
            return parsed.Invoke(
                new()
                {
                    Output = terminal.Out,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
        }
        catch (Exception fault)
        {
            (int code, string message) = Explain(fault);
            terminal.Tell(message);
            if (terminal.ShowsStackTraces)
            {
                terminal.Tell(fault.ToString());
            }

            return code;
        }
    }

    // A scenario's name may start with @, which would otherwise name a file of further arguments.
    public static ParseResult Parse(IReadOnlyList<string> arguments, Terminal terminal) =>
        Commands(terminal).Parse(arguments, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });

    private static RootCommand Commands(Terminal terminal) =>
        new("Stochastic and deterministic malaria models from one list of transitions.")
        {
            new RunCommand().Bind(terminal),
            new AnalyzeCommand().Bind(terminal),
            new BifurcationCommand().Bind(terminal),
            new ExtinctionCommand().Bind(terminal),
            new SweepCommand().Bind(terminal),
            new SensitivityCommand().Bind(terminal),
            new CompareCommand().Bind(terminal),
            new LikelihoodCommand().Bind(terminal),
            ExploreCommand.Bind(terminal),
            new FitCommand().Bind(terminal),
            MergeCommand.Bind(terminal),
            ListCommand.Bind(terminal),
            NewCommand.Bind(terminal),
            CheckCommand.Bind(terminal),
            ExportCommand.Bind(terminal),
        };

    public static (int Code, string Message) Explain(Exception fault) =>
        fault switch
        {
            AggregateException or TargetInvocationException when fault.InnerException is { } cause => Explain(cause),
            ResumableInterruptionException => (ExitCode.Interrupted, $"Interrupted. {fault.Message}"),
            OperationCanceledException => (ExitCode.Interrupted, "Interrupted."),
            ScenarioException => (ExitCode.BadInput, $"error: {fault.Message}"),
            SimulationException or IOException or UnauthorizedAccessException => (
                ExitCode.Failed,
                $"error: {fault.Message}"
            ),
            OutOfMemoryException => (ExitCode.Failed, $"error: {LackOfMemory.Describe(fault)}"),
            _ => (ExitCode.Failed, DescribeOwnFault(fault)),
        };

    private static string DescribeOwnFault(Exception fault)
    {
        string place = $"{fault.GetType().Name} in {fault.TargetSite?.DeclaringType?.Name}";
        return $"error: a fault in the program itself ({place}): {fault.Message}\n"
            + $"To see its stack trace for a bug report, set the environment variable {StackTraceVariable}=1.";
    }
}
