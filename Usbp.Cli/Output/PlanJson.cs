using System.Text.Json.Nodes;
using Usbp.Engine;

namespace Usbp.Cli;

/// <summary>A plan as <c>plan --json</c> and <c>status --json</c> print it. Scripts read these keys, so they are only ever added to.</summary>
internal static class PlanJson
{
    public static JsonObject From(DevicePlan plan) => new()
    {
        ["profile"] = plan.Controller,
        ["speed"] = Json.Name(plan.Speed),
        ["identity"] = plan.Descriptors is null ? null : Identity(plan.Identity),
        ["selected"] = Json.List(plan.Selected, driver => new JsonObject
        {
            ["name"] = driver.Name,
            ["plugin"] = driver.Plugin,
            ["interfaces"] = Json.List(driver.Interfaces, number => number),
            ["endpoints"] = Json.List(driver.Endpoints, Endpoint),
        }),
        ["omitted"] = Json.List(plan.Omitted, driver => new JsonObject { ["name"] = driver.Name, ["plugin"] = driver.Plugin, ["reason"] = driver.Reason }),
        ["warnings"] = Json.List(plan.Warnings),
        ["descriptors"] = plan.Descriptors is not { } descriptors ? null : new JsonObject
        {
            ["device"] = Convert.ToHexStringLower(descriptors.GetDevice(plan.Speed).Span),
            ["configuration"] = Convert.ToHexStringLower(descriptors.GetConfiguration(plan.Speed).Span),
            ["bos"] = descriptors.GetBos(plan.Speed) is { IsEmpty: false } bos ? Convert.ToHexStringLower(bos.Span) : null,
            ["strings"] = Json.List(descriptors.Strings),
        },
    };

    public static JsonArray Problems(IEnumerable<PluginProblem> problems) => Json.List(problems, problem => Problem(problem.File, problem.ToString()));

    public static JsonObject Problem(string file, string message) => new() { ["file"] = file, ["message"] = message };

    private static JsonObject Endpoint(EndpointConfiguration endpoint) => new()
    {
        ["address"] = (int)endpoint.Address.Value,
        ["direction"] = Json.Name(endpoint.Address.Direction),
        ["type"] = Json.Name(endpoint.Type),
        ["maxPacketSize"] = endpoint.MaxPacketSize,
        ["packetsPerInterval"] = endpoint.PacketsPerInterval,
        ["intervalMicroseconds"] = (long)endpoint.Interval.TotalMicroseconds,
    };

    /// <summary>In the form that a configuration file takes.</summary>
    private static JsonObject Identity(DeviceIdentity identity) => new()
    {
        ["vendorId"] = $"{identity.VendorId:x4}",
        ["productId"] = $"{identity.ProductId:x4}",
        ["release"] = $"{identity.Release >> 8:x}.{identity.Release & 0xFF:x2}",
        ["class"] = identity.Class?.ToString(),
        ["manufacturer"] = identity.Manufacturer,
        ["product"] = identity.Product,
        ["serialNumber"] = identity.SerialNumber,
        ["maxPower"] = identity.MaxPower,
        ["selfPowered"] = identity.SelfPowered,
    };
}
