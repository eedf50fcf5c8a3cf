namespace Usbp.Gadget.Tests;

public sealed class ResumeDetectorTests
{
    private readonly ResumeDetector detector;
    private bool suspended;
    private int wakings;

    public ResumeDetectorTests() => detector = new(() => suspended, () => wakings++);

    [Fact]
    public void The_last_transfer_before_a_suspension_is_no_resume_though_it_is_noticed_late()
    {
        var before = detector.Current;
        Suspend();
        detector.OnMoved(before);
        Assert.False(detector.HasResumed);

        detector.OnMoved(detector.Current);
        Assert.Equal((true, 1), (detector.HasResumed, wakings));
    }

    [Fact]
    public void What_moved_after_one_suspension_does_not_end_the_next()
    {
        Suspend();
        var first = detector.Current;
        detector.OnMoved(first);
        Suspend();
        detector.OnMoved(first);
        Assert.False(detector.HasResumed);
    }

    private void Suspend()
    {
        detector.OnSuspending();
        suspended = true;
    }
}
