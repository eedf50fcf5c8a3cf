namespace Usbp.Serial.Tests;

/// <summary>A back end written as a vendor would write one, whose hardware is the test.</summary>
internal sealed class ScriptedLine : SerialLine
{
    public int HighestBaudRate { get; init; } = int.MaxValue;

    public Task ArriveAsync(byte[] data) => DeliverAsync(data).AsTask().SoonAsync();

    public async Task<byte[]> LeaveAsync(int length)
    {
        var data = new byte[length];
        for (var taken = 0; taken < length;)
        {
            taken += await TakeAsync(data.AsMemory(taken)).AsTask().SoonAsync();
        }

        return data;
    }

    public void Sense(ModemInputs inputs) => ReportInputs(inputs);

    public void Sense(LineErrors errors) => ReportErrors(errors);

    public void Fail(string message) => ReportFailure(message);

    protected override ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken) =>
        settings.BaudRate <= HighestBaudRate ? default : throw new NotSupportedException("Too fast.");
}
