using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>Shows a running device to people.</summary>
internal static class StatusView
{
    public static void Print(Printer printer, JsonNode status)
    {
        PlanView.PrintHeadline(printer, status);
        printer.Table(Summary(status).Where(row => row[1].Length > 0));
        var drivers = status.Items("drivers").ToList();
        var hasRates = drivers.SelectMany(driver => driver.Items("endpoints")).Any(endpoint => endpoint["bytesPerSecond"] is not null);
        string[] header = ["Driver", "Interfaces", "Endpoint", "Transfers", "Moved", "Errors", hasRates ? "Rate" : ""];
        printer.Section("Selected", header,
            status.Items("selected").SelectMany(selected => Traffic(selected, drivers.Find(driver => driver.Text("name") == selected.Text("name")))));
        printer.Section("Drivers report", null, drivers.SelectMany(driver => Reports(driver).Select(report => new[] { driver.Text("name"), report })));
        PlanView.PrintOmissions(printer, status);
        printer.Section("Problems", null, Problems(status).Select(problem => new[] { problem }));
    }

    public static string Size(long bytes) => bytes switch
    {
        < 1L << 10 => $"{bytes} B",
        < 1L << 20 => $"{bytes / 1024.0:0.0} KiB",
        < 1L << 30 => $"{bytes / 1048576.0:0.0} MiB",
        _ => $"{bytes / 1073741824.0:0.0} GiB",
    };

    private static string[][] Summary(JsonNode status)
    {
        var (host, controller) = (status["host"] ?? new JsonObject(), status["controller"] ?? new JsonObject());
        var state = host.Text("state") switch
        {
            "detached" => "none; the device is off the bus",
            "waiting" => "none yet",
            var other => $"{(other == "configured" ? "has configured the device" : "is enumerating the device")} at {host.Text("speed")} speed",
        };
        return
        [
            ["Controller", controller["listen"] is null
                ? $"{controller.Text("type")} on {controller.Text("udc")}"
                : $"usbip on {controller.Text("listen")}, bus ID {controller.Text("busId")}"],
            ["Host", state + (host.Text("suspended") == "true" ? ", suspended" : "")],
            ["Endpoint 0", $"{host.Number("controlRequests")} requests, {host.Number("controlStalls")} stalled"],
            ["Connects", host.Text("connects")],
            ["Personality", status.Text("personality")],
            ["Personalities", string.Join(", ", status.Items("personalities"))],
        ];
    }

    private static IEnumerable<string[]> Traffic(JsonNode selected, JsonNode? driver) => (driver?.Items("endpoints") ?? [])
        .Select(endpoint => new[]
        {
            PlanView.EndpointName(endpoint),
            endpoint.Text("transfers"),
            Size(endpoint.Number("bytes")),
            endpoint.Text("errors"),
            endpoint["bytesPerSecond"] is null ? "" : $"{Size(endpoint.Number("bytesPerSecond"))}/s",
        })
        .DefaultIfEmpty(["only endpoint 0", "", "", "", ""])
        .Select((cells, index) => (string[])[index == 0 ? selected.Text("name") : "", index == 0 ? string.Join(", ", selected.Items("interfaces")) : "", .. cells]);

    private static IEnumerable<string> Reports(JsonNode driver)
    {
        if (driver["progress"] is { } progress)
        {
            var (done, total) = (progress.Number("done"), progress.Number("total"));
            yield return $"{progress.Text("activity")}: {Size(done)}{(total > 0 ? $" of {Size(total)} ({Math.Floor(100.0 * done / total)}%)" : "")}";
        }

        foreach (var (name, value) in driver.Members("properties"))
        {
            yield return $"{name}: {value}";
        }

        if (driver.Members("counters").Any())
        {
            yield return string.Join(", ", driver.Members("counters").Select(counter => $"{counter.Key}={counter.Value}"));
        }
    }

    private static IEnumerable<string> Problems(JsonNode status) =>
    [
        .. status.Items("drivers").Where(driver => driver["fault"] is not null).Select(driver => $"{driver.Text("name")} {driver.Text("fault")}"),
        .. status.Items("abandoned").Select(line => line.ToString()),
        .. status.Items("problems").Select(problem => problem.Text("message")),
        .. status.Items("notUnloaded").Select(plugin => $"{plugin} would not unload: something still refers to its code."),
    ];
}
