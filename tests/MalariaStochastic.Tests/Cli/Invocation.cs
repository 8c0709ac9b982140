using System.Globalization;
using System.Text.Json;
using MalariaStochastic.Cli;

namespace MalariaStochastic.Tests.Cli;

/// <summary>What the program did with a command line, run inside the test's process.</summary>
internal sealed record Invocation(int Code, string Out, string Error)
{
    /// <summary>What --json printed.</summary>
    public JsonElement Json => JsonElement.Parse(Succeeded().Out);

    public static Invocation Of(params string[] arguments) => Of(arguments, CancellationToken.None);

    public static Invocation Of(string[] arguments, CancellationToken cancellation)
    {
        using StringWriter output = new(CultureInfo.InvariantCulture);
        using StringWriter error = new(CultureInfo.InvariantCulture);
        int code = Shell.Run(arguments, new(output, error) { Cancellation = cancellation, Clock = new ManualClock() });
        return new(code, output.ToString(), error.ToString());
    }

    /// <summary>The rows of a CSV file that has no quoted cells, by column name.</summary>
    public static List<Dictionary<string, string>> Rows(string path)
    {
        string[][] lines = [.. File.ReadLines(path).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    /// <summary>The ODE's last value of each quantity, from the output folder of a run.</summary>
    public static Dictionary<string, double> FinalOdeState(string folder)
    {
        List<Dictionary<string, string>> rows = Rows(Path.Combine(folder, "paths.csv"));
        string end = rows[^1]["time"];
        return rows.Where(row => row["time"] == end)
            .ToDictionary(row => row["name"], row => double.Parse(row["ode"], CultureInfo.InvariantCulture));
    }

    public Invocation Succeeded()
    {
        Assert.True(Code == 0, Error);
        return this;
    }
}
