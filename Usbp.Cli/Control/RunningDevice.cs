using System.Text.Json.Nodes;
using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary>Carries out the control socket's commands. Scripts read the keys of its status, so they are only ever added to.</summary>
internal sealed class RunningDevice(DeviceManager manager, UsbController controller, string controllerKind, LiveConfig? config)
{
    private readonly long started = Environment.TickCount64;

    /// <returns>The status, once the command has taken effect.</returns>
    /// <exception cref="UsbpException">The command failed, and the device is as it was.</exception>
    public async Task<JsonNode> AnswerAsync(ControlRequestLine request, CancellationToken stop)
    {
        var work = request switch
        {
            { Command: "status" } => Task.CompletedTask,
            { Command: "add" or "remove" or "switch", Arguments.Count: 0 or > UsbpLimits.Drivers } =>
                throw new SettingsException($"'{request.Command}' takes from 1 to {UsbpLimits.Drivers} arguments."),
            { Command: "add" } => manager.AddAsync(Specs(request), stop),
            { Command: "remove" } => manager.RemoveAsync(request.Arguments, stop),
            { Command: "switch" } => SwitchAsync(request, stop),
            _ => throw new SettingsException($"There is no command '{request.Command}'. {Spelling.Suggest(request.Command, ["status", "add", "remove", "switch"])}"),
        };
        await SpecHints.ExplainAsync(work, request.Arguments, manager.Personalities);
        return Describe();
    }

    private static JsonObject Describe(DriverStatus driver) => new()
    {
        ["name"] = driver.Name,
        ["plugin"] = driver.Plugin,
        ["priority"] = driver.Priority,
        ["selected"] = driver.IsSelected,
        ["fault"] = driver.Fault,
        ["progress"] = driver.Progress is { } job ? new JsonObject { ["activity"] = job.Activity, ["done"] = job.Done, ["total"] = job.Total } : null,
        ["properties"] = Json.Map(driver.Properties, text => text),
        ["counters"] = Json.Map(driver.Counters, count => count),
        ["endpoints"] = Json.List(driver.Endpoints, endpoint => new JsonObject
        {
            ["address"] = (int)endpoint.Address.Value,
            ["direction"] = Json.Name(endpoint.Address.Direction),
            ["type"] = Json.Name(endpoint.Type),
            ["transfers"] = endpoint.Transfers,
            ["bytes"] = endpoint.Bytes,
            ["errors"] = endpoint.Errors,
        }),
    };

    private List<DriverSpec> Specs(ControlRequestLine request)
    {
        List<DriverSpec> specs = [.. request.Arguments.Select(text => DriverSpec.Parse(text, baseDirectory: request.Directory))];
        DeviceRequest.CheckThen(specs, manager.Personalities);
        return specs;
    }

    private Task<DevicePlan> SwitchAsync(ControlRequestLine request, CancellationToken stop) =>
        request.Arguments is [var word] && !word.Contains(':') && manager.Personalities.Contains(word, StringComparer.OrdinalIgnoreCase)
            ? manager.SwitchAsync(word, stop)
            : manager.SwitchAsync(Specs(request), stop);

    private JsonObject Describe()
    {
        var (device, plugins) = (manager.Device.GetStatus(), manager.GetPluginStatus());
        var status = PlanJson.From(device.Plan);
        status["controller"] = controller is UsbIpController served
            ? new JsonObject { ["type"] = controllerKind, ["listen"] = served.EndPoint.ToString(), ["busId"] = served.BusId }
            : new JsonObject { ["type"] = controllerKind, ["udc"] = (controller as GadgetController)?.UdcName };
        status["host"] = new JsonObject
        {
            ["state"] = Json.Name(device.State),
            ["speed"] = device.Speed is { } speed ? Json.Name(speed) : null,
            ["suspended"] = device.IsSuspended,
            ["connects"] = device.Connects,
            ["controlRequests"] = device.ControlRequests,
            ["controlStalls"] = device.ControlStalls,
        };
        status["drivers"] = Json.List(device.Drivers, Describe);
        status["personality"] = manager.Personality;
        status["personalities"] = Json.List(manager.Personalities);
        status["problems"] = PlanJson.Problems(plugins.Problems);
        if (config?.Problem is { } problem)
        {
            status["problems"]!.AsArray().Insert(0, PlanJson.Problem(config.Path, problem));
        }

        status["notUnloaded"] = Json.List(plugins.NotUnloaded);
        status["abandoned"] = Json.List(device.Abandoned);
        status["processId"] = Environment.ProcessId;
        status["uptimeMilliseconds"] = Environment.TickCount64 - started;
        return status;
    }
}
